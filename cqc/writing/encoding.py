"""Payloads to symbols."""

import math
import warnings
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Literal

from cqc.palette import COLOUR_BITS, LAYER_NAMES, pilot_colours
from cqc.qr.content import Content
from cqc.qr.layout import MASK_COUNT
from cqc.qr.matrix import Matrix, decoys
from cqc.qr.segments import PLACES_BESIDE_PHONE, PLACES_OF_THREE, data_codewords, sealed_layers
from cqc.qr.series import as_part, as_series
from cqc.writing.colour_sets import Colours, colour_table, shows_green
from cqc.writing.drawing import Appearance
from cqc.writing.fitting import Load, content_of
from cqc.writing.logo import fitted_logo, version_with_room
from cqc.writing.settings import checked_levels, checked_masks, checked_switch, checked_version, per_layer
from cqc.writing.symbol import Symbol

if TYPE_CHECKING:
    from cqc.images.load import ImageSource

Masks = int | Sequence[int] | Literal["shared"] | None
_MASKS = range(MASK_COUNT)
_GREEN = 1
_PHONE_WARNING = (
    "with the {} colours, a phone's own reader shows only the middle third of the data; "
    "give it a whole message of its own with phone= (--phone in the command)"
)


def encode(
    data: str | bytes,
    *,
    version: int | None = None,
    error: str | Sequence[str] = "M",
    encoding: str = "utf-8",
    phone: str | None = None,
    seal: bool | None = None,
    mask: Masks = None,
    palette: bool = True,
    colours: Colours | None = None,
    pilots: bool = False,
    logo: "ImageSource | None" = None,
    logo_size: float | None = None,
) -> Symbol:
    """Make a colour code of one payload, divided over the red, green and blue layers.

    Args:
        data: text, which is cut only between characters, or any bytes.
        version: the size, from 1 (21 modules wide) to 40 (177). By default it is the smallest that
            fits the data and the logo.
        error: the error correction level: "L", "M", "Q" or "H", which can repair about 7%, 15%, 25% and
            30% of a layer. Three letters, such as "LHL", set red, green and blue apart.
        encoding: the character set in which text is stored, by its name in Python. "shift_jis" stores
            Japanese in Kanji mode, which is much smaller than UTF-8. Bytes are stored as they are.
        phone: a message for a phone's own QR reader, such as a link. It takes the whole green layer,
            and `data` goes in red and blue.
        seal: whether each layer ends in six bytes that give its place and a check on the whole payload.
            By default a code is sealed if its version has room. True takes a version with room, and
            False keeps the standard's pad bytes.
        mask: the pattern that breaks up plain areas: 0 to 7, three of them, or "shared" for the best
            single one, which leaves padding black and white. The default is the best three that differ.
        palette: whether to draw the reference colours in the margin. Without them or a seal, a reader
            cannot tell one payload from three messages, or RGB from BGR.
        colours: "pure", "dark-magenta", "compatible", in which standard readers see the green layer on a
            screen, or "phone", in which they see it in print too. The default is "pure", or "phone" with
            `phone`. Or give eight RGB triples from 0 to 255, in the order black, blue, green, cyan, red,
            magenta, yellow, white.
        pilots: whether to draw the finder patterns in blue, yellow and red, for `classifier="pilots"`.
        logo: a picture for the centre, in any form that `decode` takes. Level "H" makes the most room.
        logo_size: the logo's share of the symbol's width. By default it is the largest that is safe,
            and unless `version` is given, the symbol grows until that is a sixth.

    Raises:
        ValueError: the data or the logo does not fit, or a setting is invalid.

    Warns:
        UserWarning: `colours` is "compatible" or "phone" without `phone`, so a phone would show a third
            of the data.
    """
    palette, pilots = checked_switch(palette, "palette"), checked_switch(pilots, "pilots")
    levels = checked_levels(error)
    loads = loads_of(data, phone, encoding, levels, seal)
    usual_colours = "pure" if phone is None else "phone"
    table = colour_table(usual_colours if colours is None else colours)
    if phone is not None and (pilots or not shows_green(table)):
        raise ValueError(
            "a phone's own reader needs the compatible colours or the phone ones, or others whose "
            "brightness follows the green layer, and no pilots"
        )
    if version is None:
        version = _smallest_version(loads, levels, logo, logo_size)
    chosen = checked_version(version)
    if seal is None and loads[0].sealed().fits(chosen):
        loads[0] = loads[0].sealed()
    parts = [part for load in loads for part in load.parts(chosen)]
    if phone is not None:
        red, blue, green = parts
        parts = [as_part(red, 0), green, as_part(blue, 1)]
    elif isinstance(colours, str) and shows_green(table):
        warnings.warn(_PHONE_WARNING.format(colours), stacklevel=2)
    versions = (chosen,) * 3
    appearance = Appearance(palette, phone is not None, table, fitted_logo(logo, logo_size, versions, levels))
    return _symbol(parts, versions, levels, mask, pilots, appearance)


def encode_layers(
    red: str | bytes,
    green: str | bytes,
    blue: str | bytes,
    *,
    version: int | Sequence[int] | None = None,
    error: str | Sequence[str] = "M",
    encoding: str = "utf-8",
    mask: Masks = None,
    palette: bool = True,
    colours: Colours = "pure",
    pilots: bool = False,
    logo: "ImageSource | None" = None,
    logo_size: float | None = None,
) -> Symbol:
    """Make a colour code of three separate messages.

    The settings that are not listed here are those of `encode`.

    Args:
        red: text or bytes for the red layer.
        green: likewise for the green layer.
        blue: likewise for the blue layer.
        version: one version, or three such as `(1, 4, 1)`, whose layers are scaled to the same square.
    """
    palette, pilots = checked_switch(palette, "palette"), checked_switch(pilots, "pilots")
    levels = checked_levels(error)
    loads = [
        Load(f"The {name} message", content_of(message, encoding), [level])
        for name, message, level in zip(LAYER_NAMES, (red, green, blue), levels, strict=True)
    ]
    if version is None:
        version = _smallest_version(loads, levels, logo, logo_size)
    versions = tuple(map(checked_version, per_layer(version, "version")))
    parts = [load.parts(each)[0] for load, each in zip(loads, versions, strict=True)]
    table = colour_table(colours)
    appearance = Appearance(palette, True, table, fitted_logo(logo, logo_size, versions, levels))
    return _symbol(parts, versions, levels, mask, pilots, appearance)


def loads_of(
    data: str | bytes, phone: str | None, encoding: str, levels: Sequence[str], seal: bool | None
) -> list[Load]:
    """What a code must find room for: its payload, and then any message for phones."""
    content, (red, green, blue) = content_of(data, encoding), levels
    if phone is None:
        loads = [Load("The data", content, levels)]
    elif not isinstance(phone, str) or not phone:
        raise ValueError(f"phone must be the text for a phone's own reader, such as a link, not {phone!r}")
    else:
        # A series of two tells a reader to join red and blue, and to leave green out.
        loads = [
            Load("The data, which has only red and blue,", as_series(content, 2), [red, blue]),
            Load("The phone's message", content_of(phone, encoding), [green]),
        ]
    if seal is not None and checked_switch(seal, "seal"):
        loads[0] = loads[0].sealed()
    return loads


def _smallest_version(
    loads: Sequence[Load], levels: Sequence[str], logo: "ImageSource | None", logo_size: float | None
) -> int:
    least = max(load.smallest_version() for load in loads)
    return least if logo is None else version_with_room(logo_size, least, levels)


def _symbol(
    contents: Sequence[Content],
    versions: tuple[int, ...],
    levels: tuple[str, ...],
    mask: Masks,
    pilots: bool,
    appearance: Appearance,
) -> Symbol:
    is_green_seen = shows_green(appearance.colours)
    if len(set(versions)) > 1 and (pilots or appearance.logo or is_green_seen):
        raise ValueError("pilots, a logo and the compatible colours need one version in all three layers")
    codewords = list(map(data_codewords, contents, versions, levels))
    if contents[0].sealed:
        seals = PLACES_OF_THREE if contents[_GREEN].sealed else PLACES_BESIDE_PHONE
        codewords = sealed_layers(codewords, seals)
    matrices = list(map(Matrix, codewords, versions, levels))
    masks = _masks(mask, matrices, is_green_seen)
    planes = list(map(Matrix.light, matrices, masks))
    if not appearance.palette and len({plane.tobytes() for plane in planes}) == 1:
        raise ValueError(
            "three layers with the same content and mask would read as one plain QR code: "
            "keep the palette, or leave the masks to be chosen"
        )
    if pilots:
        places, numbers = pilot_colours(versions[0])
        planes = [plane.copy() for plane in planes]
        for plane, light in zip(planes, COLOUR_BITS[numbers].T, strict=True):
            plane.flat[places] = light
    layers = tuple(content.data for content in contents)
    return Symbol(layers, versions, levels, masks, contents[0].sealed, tuple(planes), appearance)


def _masks(mask: Masks, matrices: Sequence[Matrix], is_green_seen: bool) -> tuple[int, ...]:
    if mask is not None and mask != "shared":
        return checked_masks(mask)
    penalties: list[Sequence[float]] = [matrix.penalties() for matrix in matrices]
    if is_green_seen:
        counts = [decoys(~matrices[_GREEN].light(each)) for each in _MASKS]
        penalties[_GREEN] = [
            penalties[_GREEN][each] if counts[each] == min(counts) else math.inf for each in _MASKS
        ]
    red, green, blue = penalties
    if mask == "shared":
        return (min(_MASKS, key=lambda each: red[each] + green[each] + blue[each]),) * 3
    # Different masks keep all eight colours in use, even where layers hold the same bytes or padding.
    best = tuple(each.index(min(each)) for each in penalties)
    if len(set(best)) == 3:
        return best
    # The other layers take only two, so one of each layer's best three is always free.
    choices = product(*(sorted(_MASKS, key=each.__getitem__)[:3] for each in penalties))
    return min((red[r] + green[g] + blue[b], r, g, b) for r, g, b in choices if r != g != b != r)[1:]
