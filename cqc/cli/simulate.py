"""`cqc simulate`: send an image through a simulated channel."""

import io
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from cqc.cli import stdio
from cqc.cli.own_code import channel_from
from cqc.cli.stdio import output_option

_SUFFIXES = (".png", ".tif", ".tiff", ".bmp", ".webp", ".jpg", ".jpeg")
# As near to lossless as each goes: only the channel should degrade the image.
_BEST: dict[str, Any] = {"WEBP": {"lossless": True}, "JPEG": {"quality": 100, "subsampling": "4:4:4"}}


def simulate(
    source: Annotated[str, typer.Argument(metavar="IN", help="The image to send; - is standard input.")],
    output: Annotated[Path, output_option("The image to write: PNG, TIFF, BMP, WebP or JPEG.")],
    description: Annotated[
        str,
        typer.Option(
            "--channel",
            help="A preset (gaussian, covariance, screen, print, phone, clean), a TOML file, "
            "stages such as 'defocus(radius_px=2) | jpeg(quality=60)', or your own as module:name.",
        ),
    ] = "print",
    psnr: Annotated[
        float | None, typer.Option(help="The colour noise's PSNR in dB, before clipping.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Change a parameter, as in jpeg.quality=60. Repeatable."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same image.")] = 0,
    page: Annotated[int, typer.Option(min=0, help="Which page or frame of IN to send, from 0.")] = 0,
    save_channel: Annotated[
        Path | None, typer.Option(help="Also write the channel, with its changes, to this TOML file.")
    ] = None,
) -> None:
    """Send an image through a simulated screen, printer, camera or noise."""
    from PIL import Image

    import channel
    from cqc.files import write_atomically
    from cqc.images.load import load_pages

    if output.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"cannot write {output}: its name must end in one of {', '.join(_SUFFIXES)}")
    stdio.refuse_overwriting(output, [source, description])
    stdio.refuse_overwriting(save_channel, [source])
    if save_channel is not None and save_channel.resolve() == output.resolve():
        raise ValueError(f"{save_channel} is the output image: save the channel to another file")
    given = channel_from(description)
    link = channel.load(given) if isinstance(given, str) else given
    if psnr is not None:
        link = link.with_value("colour_noise.psnr_db", psnr)
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--set takes NAME=VALUE, as in jpeg.quality=60, not {setting!r}")
        link = link.with_value(name.strip(), value)
    image = next(islice(load_pages(stdio.image_source(source)), page, None), None)
    if image is None:
        raise ValueError(f"{source} has no page {page}: pages count from 0")
    file, format = io.BytesIO(), Image.registered_extensions()[output.suffix.lower()]
    Image.fromarray(link.apply(image, seed).image).save(file, format, **_BEST.get(format, {}))
    if save_channel is not None:
        link.save(save_channel)
    write_atomically(output, file.getvalue())
