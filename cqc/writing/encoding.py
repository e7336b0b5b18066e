"""Payloads to symbols."""

from collections.abc import Sequence
from itertools import permutations
from typing import TYPE_CHECKING, Literal

import numpy as np

from cqc.arrays import Bools
from cqc.palette import COLOUR_BITS, pilot_colours
from cqc.qr.decoys import decoys
from cqc.qr.layout import MASK_COUNT
from cqc.qr.matrix import masked_modules, unmasked_modules
from cqc.qr.penalty import mask_penalties
from cqc.qr.segments import data_codewords
from cqc.writing.colour_sets import COLOUR_SETS, ColourSet
from cqc.writing.drawing import Appearance
from cqc.writing.fitting import Content, content_of, declares_utf8, divide, fit_layer
from cqc.writing.logo import Logo, fitted_logo, version_with_room
from cqc.writing.settings import checked_levels, checked_masks, checked_switch, checked_version, per_layer
from cqc.writing.symbol import Symbol

if TYPE_CHECKING:
    from cqc.images.load import ImageSource

Masks = int | Sequence[int] | Literal["shared"] | None
_DISTINCT_MASKS = np.array(list(permutations(range(MASK_COUNT), 3)))
_GREEN = 1


def encode(
    data: str | bytes,
    *,
    version: int | None = None,
    error: str | Sequence[str] = "M",
    mask: Masks = None,
    palette: bool = True,
    colours: ColourSet = "pure",
    pilots: bool = False,
    logo: "ImageSource | None" = None,
    logo_size: float | None = None,
) -> Symbol:
    """Make a colour code of one payload, divided over the red, green and blue layers.

    Args:
        data: text, which is stored as UTF-8 and cut only between characters, or any bytes.
        version: 1 to 40; by default the smallest that fits the data and the logo.
        error: the correction level, "L", "M", "Q" or "H"; or three, such as "LHL".
        mask: 0 to 7; three of them; "shared" for the best single one; by default the best three
            that differ.
        palette: whether to draw the reference colours around the symbol.
        colours: "pure"; "dark-magenta"; or "compatible", in which standard readers see the green layer.
        pilots: whether to draw the finder patterns in blue, yellow and red.
        logo: an image for the centre. Level "H" makes the most room for it.
        logo_size: the logo's share of the symbol's width; by default the largest that is safe, and
            unless `version` is given, the symbol grows until that is a sixth.

    Raises:
        ValueError: the data or the logo does not fit, or a setting is invalid.
    """
    palette, pilots = checked_switch(palette, "palette"), checked_switch(pilots, "pilots")
    content, levels = content_of(data), checked_levels(error)
    chosen, parts = divide(content, None if version is None else checked_version(version), levels)
    if version is None and logo is not None:
        chosen, parts = divide(content, version_with_room(logo_size, chosen, levels), levels)
    contents = [Content(part, content.is_text) for part in parts]
    versions = (chosen,) * 3
    appearance = Appearance(palette, False, colours, _logo(logo, logo_size, versions, levels))
    return _symbol(contents, versions, levels, mask, pilots, appearance)


def encode_layers(
    red: str | bytes,
    green: str | bytes,
    blue: str | bytes,
    *,
    version: int | Sequence[int] | None = None,
    error: str | Sequence[str] = "M",
    mask: Masks = None,
    palette: bool = True,
    colours: ColourSet = "pure",
    pilots: bool = False,
    logo: "ImageSource | None" = None,
    logo_size: float | None = None,
) -> Symbol:
    """Make a colour code of three separate messages.

    The settings are those of `encode`. `version` may also be three numbers, such as (1, 4, 1):
    the layers are then scaled to the same square.
    """
    palette, pilots = checked_switch(palette, "palette"), checked_switch(pilots, "pilots")
    contents, levels = [content_of(message) for message in (red, green, blue)], checked_levels(error)
    wanted = [None] * 3 if version is None else map(checked_version, per_layer(version, "version"))
    versions = tuple(map(fit_layer, contents, wanted, levels, range(3)))
    if version is None:
        least = max(versions)
        versions = (least if logo is None else version_with_room(logo_size, least, levels),) * 3
    appearance = Appearance(palette, True, colours, _logo(logo, logo_size, versions, levels))
    return _symbol(contents, versions, levels, mask, pilots, appearance)


def _logo(
    source: "ImageSource | None", share: float | None, versions: Sequence[int], levels: Sequence[str]
) -> Logo | None:
    if source is None and share is not None:
        raise ValueError("logo_size was given without a logo")
    return None if source is None else fitted_logo(source, share, versions, levels)


def _symbol(
    contents: Sequence[Content],
    versions: tuple[int, ...],
    levels: tuple[str, ...],
    mask: Masks,
    pilots: bool,
    appearance: Appearance,
) -> Symbol:
    if appearance.colours not in COLOUR_SETS:
        raise ValueError(f"colours must be one of {', '.join(COLOUR_SETS)}, not {appearance.colours!r}")
    if len(set(versions)) > 1 and (pilots or appearance.logo or appearance.colours == "compatible"):
        raise ValueError("pilots, a logo and the compatible colours need one version in all three layers")
    unmasked = list(map(_unmasked, contents, versions, levels))
    masks = _masks(mask, unmasked, versions, levels, appearance.colours)
    planes = [~dark for dark in map(masked_modules, unmasked, versions, levels, masks)]
    if not appearance.palette and len({plane.tobytes() for plane in planes}) == 1:
        raise ValueError(
            "three layers with the same content and mask would read as one plain QR code: "
            "keep the palette, or leave the masks to be chosen"
        )
    if pilots:
        places, numbers = pilot_colours(versions[0])
        for plane, light in zip(planes, COLOUR_BITS[numbers].T, strict=True):
            plane.flat[places] = light
    layers = tuple(content.data for content in contents)
    return Symbol(layers, versions, levels, masks, tuple(planes), appearance)


def _unmasked(content: Content, version: int, level: str) -> Bools:
    declare = declares_utf8(content.data, content.is_text, version, level)
    return unmasked_modules(data_codewords(content.data, version, level, declare), version, level)


def _masks(
    mask: Masks, unmasked: Sequence[Bools], versions: Sequence[int], levels: Sequence[str], colours: str
) -> tuple[int, ...]:
    if mask is not None and mask != "shared":
        return checked_masks(mask)
    penalties = np.array(list(map(mask_penalties, unmasked, versions, levels)), float)
    if colours == "compatible":
        penalties[_GREEN, ~_has_fewest_decoys(unmasked[_GREEN], versions[_GREEN], levels[_GREEN])] = np.inf
    if mask == "shared":
        return (int(penalties.sum(axis=0).argmin()),) * 3
    # Different masks keep all eight colours in use, even where layers hold the same bytes or padding.
    totals = penalties[np.arange(3), _DISTINCT_MASKS].sum(axis=1)
    return tuple(_DISTINCT_MASKS[totals.argmin()].tolist())


def _has_fewest_decoys(unmasked: Bools, version: int, level: str) -> Bools:
    counts = np.array([decoys(masked_modules(unmasked, version, level, mask)) for mask in range(MASK_COUNT)])
    return np.asarray(counts == counts.min())
