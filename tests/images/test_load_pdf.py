import contextlib
import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdfium2
import pytest
from load_samples import blocks, only_page, saved
from numpy.testing import assert_array_equal
from PIL import Image

from cqc.errors import ImageError
from cqc.images.load import load_pages

MODULES = blocks(scale=1)
ROWS, COLUMNS = MODULES.shape[:2]


def stream(entries, content):
    return f"<<{entries}/Length {len(content)}>>\nstream\n{content}\nendstream"


def pdf(content, size=(200, 200), xobject="null", page="", trailer="", annotation="", catalog=""):
    """One page, on which /X names `xobject`. An `annotation` has that for its appearance."""
    page += "/Annots[6 0 R]" if annotation else ""
    objects = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size[0]} {size[1]}]{page}"
        "/Contents 4 0 R/Resources<</XObject<</X 5 0 R>>>>>>",
        stream("", content),
        xobject,
        f"<</Type/Annot/F 4/AP<</N 5 0 R>>{annotation}>>",
    ]
    body = "".join(f"{number} 0 obj\n{text}\nendobj\n" for number, text in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R{trailer}>>\n%%EOF\n".encode()


def squares():
    return "\n".join(
        "{} {} {} rg {} {} 1 1 re f".format(*MODULES[y, x] // 255, x, ROWS - 1 - y)
        for y, x in np.ndindex(ROWS, COLUMNS)
    )


def image(width=COLUMNS, height=ROWS):
    entries = f"/Subtype/Image/Width {width}/Height {height}/ColorSpace/DeviceRGB/BitsPerComponent 8"
    return stream(f"{entries}/Filter/ASCIIHexDecode", MODULES.tobytes().hex() + ">")


@pytest.mark.parametrize("drawn_as", ["paths", "form", "image"])
@pytest.mark.parametrize("module", [0.3, 3], ids=["0.1 mm", "1 mm"])
def test_small_code_keeps_its_modules(drawn_as, module):
    content, xobject = {
        "paths": (squares(), "null"),
        "form": (
            "2 0 0 2 0 0 cm /X Do",
            stream("/Subtype/Form/BBox[0 0 99 99]/Matrix[.5 0 0 .5 0 0]", squares()),
        ),
        "image": (f"{COLUMNS} 0 0 {ROWS} 0 0 cm /X Do", image()),
    }[drawn_as]
    page = only_page(pdf(f"{module} 0 0 {module} 50 50 cm {content}", xobject=xobject))
    assert_has_modules(page, module)


FIELD = "/Subtype/Widget/FT/Btn/Ff 65536/T(code)"
ANNOTATIONS = {
    "stamp": ("/Subtype/Stamp", ""),
    "button": (FIELD, "/AcroForm<</Fields[6 0 R]>>"),
    "text field": ("/Subtype/Widget/FT/Tx/T(code)", "/AcroForm<</Fields[6 0 R]>>"),
    "signature": ("/Subtype/Widget/FT/Sig/T(code)", "/AcroForm<</Fields[6 0 R]>>"),
    "field that has lost its form": (FIELD, ""),
}


@pytest.mark.parametrize("kind", ANNOTATIONS)
@pytest.mark.parametrize("drawn_as", ["paths", "image"])
def test_annotations_are_drawn_finely_enough(kind, drawn_as):
    module, (annotation, catalog) = 0.4, ANNOTATIONS[kind]
    inline = f"BI/W {COLUMNS}/H {ROWS}/CS/RGB/BPC 8/F/AHx ID {MODULES.tobytes().hex()}> EI"
    content = squares() if drawn_as == "paths" else f"{COLUMNS} 0 0 {ROWS} 0 0 cm {inline}"
    appearance = stream(f"/Subtype/Form/BBox[0 0 {COLUMNS} {ROWS}]", content)
    annotation += f"/Rect[50 50 {50 + module * COLUMNS} {50 + module * ROWS}]"
    page = only_page(pdf("", xobject=appearance, annotation=annotation, catalog=catalog))
    assert_has_modules(page, module)
    assert (page == (255, 0, 0)).all(axis=2).any(), "the field is tinted"


def assert_has_modules(page, module):
    scale = len(page) / 200
    assert scale * module > 3.99 and scale < 14
    x = (50 + (np.arange(COLUMNS) + 0.5) * module) * scale
    y = (150 - (ROWS - np.arange(ROWS) - 0.5) * module) * scale
    assert_array_equal(page[np.ix_(y.astype(int), x.astype(int))] > 127, MODULES > 127)


def test_blank_page_is_white_at_300_dpi_and_upright():
    page = only_page(pdf("", size=(144, 288), page="/Rotate 90"))
    assert page.shape[:2] == pytest.approx((600, 1200), abs=1)
    assert page.min() == 255


def test_scan_keeps_its_resolution():
    scan = blocks(scale=100)
    assert only_page(saved(scan, "PDF", resolution=900)).shape == pytest.approx(scan.shape, abs=1)


def test_huge_page_is_rendered_smaller():
    assert 39e6 < only_page(pdf("", size=(14400, 14400))).size / 3 <= 40e6


def test_pages_come_in_order_from_several_threads():
    colours = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]
    first, *further = (Image.new("RGB", (300, 300), colour) for colour in colours)
    data = saved(first, "PDF", save_all=True, append_images=further, resolution=300)
    with ThreadPoolExecutor(4) as pool:
        for pages in pool.map(lambda _: list(load_pages(data)), range(8)):
            np.testing.assert_allclose([page[99, 99] for page in pages], colours, atol=2)


LOCK = f"/ID[<00><00>]/Encrypt<</Filter/Standard/V 1/R 2/P -1/O<{'11' * 32}>/U<{'22' * 32}>>>"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pdf(squares())[:900], "PDF file is cut off"),
        (pdf("", trailer=LOCK), "locked with a password"),
        (pdf("/X Do", xobject=image(60000, 60000)), "embedded image of 60000 x 60000"),
    ],
    ids=["cut off", "password", "huge image"],
)
def test_bad_pdf(data, cause):
    with pytest.raises(ImageError, match=cause):
        only_page(data)


def test_a_pdf_without_pages_is_not_blamed_on_the_one_before():
    with pytest.raises(ImageError, match="locked"):
        only_page(pdf("", trailer=LOCK))
    empty = io.BytesIO()
    with contextlib.closing(pypdfium2.PdfDocument.new()) as document:
        document.save(empty)
    with pytest.raises(ImageError, match="has no pages"):
        only_page(empty)
