import base64
import io
import json
import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import channel
import cqc
from cqc.cli import main
from cqc.colour.classifiers import CLASSIFIERS

pytestmark = pytest.mark.filterwarnings("ignore:with the compatible colours", "ignore:modules of")


def b64(data):
    return base64.b64encode(data).decode()


def contents(file):
    return base64.b64decode(file["data"])


def ask(client, route, **body):
    response = client.post(f"/api/v1/{route}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def scan(client, file, **query):
    response = client.post("/api/v1/scan", content=file, params=query)
    assert response.status_code == 200, response.text
    return response.json()


def shape_of(value):
    """Names and types, which are the released part of an answer."""
    if isinstance(value, dict):
        return {name: shape_of(item) for name, item in value.items()}
    return [shape_of(value[0])] if isinstance(value, list) else type(value).__name__


def test_released_fields_keep_their_names_and_types(client, file_of, without_blue):
    both = np.hstack([cqc.encode("hello").to_array(4), without_blue])
    schemas = client.get("/api/v1/openapi.json").json()["components"]["schemas"]
    seen = {
        "requests": {name: list(schemas[name]["properties"]) for name in schemas if name.endswith("Request")},
        "encode": shape_of(ask(client, "encode", text="hello", width_mm=5)),
        "encode-shape": shape_of(ask(client, "encode-shape", text="hello")),
        "scan": shape_of(scan(client, file_of(both), preview=True)),
        "simulate": shape_of(ask(client, "simulate", version=1)),
    }
    released = json.loads((Path(__file__).parents[1] / "golden" / "web_api_v1.json").read_text())
    released["scan"]["codes"][0] |= {"sealed": "bool", "vouched": "bool"}
    assert seen == released


@pytest.mark.parametrize("format", ["png", "svg", "pdf"])
def test_encode_gives_the_librarys_file(client, format):
    settings = {"version": 3, "error": "LHL", "palette": False, "colours": "compatible"}
    answer = ask(client, "encode", text="olá", format=format, scale=5, width_mm=40, **settings)
    assert contents(answer["file"]) == cqc.encode("olá", **settings).to_bytes(format, scale=5, width_mm=40)
    assert format in answer["file"]["media_type"]


def test_capacity_is_counted_in_each_layers_own_mode(client):
    answer = ask(client, "encode", messages=["123", "ABCD", "hello"])
    assert answer["version"] == 1
    assert [(layer["used"], layer["capacity"]) for layer in answer["layers"]] == [(3, 34), (4, 20), (5, 14)]


def test_any_bytes_come_back(client):
    data = bytes(range(256))
    (code,) = scan(client, contents(ask(client, "encode", data=b64(data))["file"]))["codes"]
    assert (code["kind"], code["text"], code["data"], code["separate"]) == ("cqc", None, b64(data), False)


@pytest.mark.parametrize("seal", [True, False])
def test_scan_says_whether_a_code_was_sealed(client, file_of, seal):
    (code,) = scan(client, file_of(cqc.encode("Lot 2041", seal=seal).to_array(3)))["codes"]
    assert code["sealed"] is seal


def test_a_shape_code_keeps_its_logos_transparency(client, file_of):
    logo = np.zeros((40, 40, 4), np.uint8)
    logo[:10] = 200, 0, 0, 255
    answer = ask(client, "encode-shape", text="007.a", background="#ffff00", logo=b64(file_of(logo)))
    image = Image.open(io.BytesIO(contents(answer["file"]))).convert("RGB")
    assert image.getpixel((image.width // 2, image.height // 2)) == (255, 255, 0)
    assert (200, 0, 0) in {colour for _, colour in image.getcolors(1 << 24)}
    (code,) = scan(client, contents(answer["file"]))["codes"]
    assert (code["kind"], code["text"]) == ("shape", "007.a")


def test_scan_reads_an_ean13_barcode(client, file_of):
    import zxingcpp

    bars = np.array(zxingcpp.create_barcode("5901234123457", zxingcpp.BarcodeFormat.EAN13).to_image())
    (code,) = scan(client, file_of(np.pad(bars, 10, constant_values=255).repeat(3, 0).repeat(3, 1)))["codes"]
    assert (code["kind"], code["text"]) == ("ean13", "5901234123457")


def test_scan_gives_reads_and_failures_with_their_pages(client, file_of, without_blue):
    first = cqc.encode("hello").to_array(4)
    answer = scan(
        client, file_of(first, "TIFF", save_all=True, append_images=[Image.fromarray(without_blue)])
    )
    (code,), (failure,) = answer["codes"], answer["unreadable"]
    assert (code["text"], code["page"], failure["page"], failure["reason"]) == ("hello", 0, 1, "damaged")
    assert [layer and layer["text"] for layer in failure["layers"]] == ["one", "two", None]
    assert np.allclose(code["corners"], [(16, 16), (100, 16), (100, 100), (16, 100)], atol=1)
    assert answer["pages"] == [{"width": 116, "height": 116, "preview": None}] * 2


def test_scan_and_the_command_give_the_same_records(client, file_of, without_blue, tmp_path, capfd):
    pair = np.hstack([cqc.encode(b"\xff").to_array(4), cqc.encode("right").to_array(4)])
    path = tmp_path / "pages.tiff"
    path.write_bytes(file_of(pair, "TIFF", save_all=True, append_images=[Image.fromarray(without_blue)]))
    answer = scan(client, path.read_bytes())
    assert main(["decode", "--all", "--json", str(path)]) == 1
    printed = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert [record.pop("file") for record in printed] == [str(path)] * 3
    assert printed == answer["codes"] + answer["unreadable"]


def test_the_preview_is_upright_like_the_corners(client, file_of):
    exif = Image.Exif()
    exif[0x0112] = 6
    answer = scan(client, file_of(np.zeros((30, 50, 3), np.uint8), "JPEG", exif=exif), preview=True)
    (page,) = answer["pages"]
    assert (
        (page["width"], page["height"]) == Image.open(io.BytesIO(contents(page["preview"]))).size == (30, 50)
    )
    assert answer["codes"] == answer["unreadable"] == []


def rates(answer):
    return {score["name"]: score["ber"] for score in answer["classifiers"]}


def test_a_tilt_alone_costs_no_classifier_a_bit(client):
    answer = ask(client, "simulate", tilt_deg=40)
    assert rates(answer) == dict.fromkeys(CLASSIFIERS, 0)
    assert answer["read"]
    for cluster in answer["clusters"]:
        assert np.allclose(np.median(cluster["received"], axis=0), cluster["sent"], atol=5)


def test_the_threshold_errs_as_theory_says(client):
    sigma = 10 ** (-8 / 20)
    expected = math.erfc(0.5 / sigma / math.sqrt(2)) / 2
    assert rates(ask(client, "simulate", psnr_db=8, version=8))["threshold"] == pytest.approx(
        expected, rel=0.1
    )


def test_there_are_rates_where_nothing_can_be_found(client):
    answer = ask(client, "simulate", blur_sigma_px=12, psnr_db=20, version=2)
    assert not answer["read"]
    assert all(0.1 < rate < 0.7 for rate in rates(answer).values())


def test_a_failure_is_blamed_on_the_distortions_that_cause_it(client):
    noisy = ask(client, "simulate", psnr_db=0, blur_sigma_px=3, ink=1, version=2)
    assert "it would without the noise" in noisy["message"]
    blurred = ask(client, "simulate", psnr_db=50, blur_sigma_px=10, version=2)
    assert blurred["message"].endswith("it would without the blur")


def test_the_named_channel_and_seed_make_the_same_image(client):
    answer = ask(client, "simulate", psnr_db=20, blur_sigma_px=1, tilt_deg=10, ink=0.5, version=1, seed=7)
    image = np.asarray(Image.open(io.BytesIO(contents(answer["image"]))))
    sent = cqc.encode(cqc.decode(image).data, version=1).to_array(6)
    assert np.array_equal(channel.load(answer["channel"]).apply(sent, 7).image, image)


@pytest.mark.parametrize(
    ("route", "body", "code", "words"),
    [
        ("encode", "{}", "invalid-request", "exactly one of text, data and messages"),
        ("encode", '{"text": "a", "data": ""}', "invalid-request", "exactly one"),
        ("encode", '{"text": "a", "colors": "pure"}', "invalid-request", "colors: no such field"),
        ("encode", '{"text": "a", "\\ud800": 1}', "invalid-request", ""),
        ("encode", '{"text": "\\ud800"}', "invalid-request", "text"),
        ("encode", '{"text": 7}', "invalid-request", "text: Input should be a valid string"),
        ("encode", '{"data": "a*b="}', "invalid-request", "data: must be a string in base64"),
        ("encode", '{"messages": ["a", "b"]}', "invalid-request", "at least 3"),
        ("encode", '{"text": "a", "scale": 9999}', "invalid-request", "scale: "),
        ("encode", '{"text": "a", "width_mm": NaN}', "invalid-request", "width_mm: "),
        ("encode", f'{{"text": "{"a" * 50}", "version": 1}}', "invalid-request", "Version 2 would fit"),
        ("encode", '{"text": "a", "logo": "aGVsbG8="}', "bad-image", "logo: not an image"),
        ("encode", '{"text": ', "invalid-request", "not valid JSON"),
        ("encode", b'{"text": "\xe9"}', "invalid-request", "UTF-8"),
        ("encode", "[]", "invalid-request", "a JSON object"),
        ("encode-shape", '{"text": "a", "foreground": "#eee"}', "invalid-request", "contrast"),
        ("simulate", '{"blur_sigma_px": 1e9}', "invalid-request", "blur_sigma_px: "),
        ("scan", "", "bad-image", "empty"),
        ("scan", b"\x89PNG\r\n\x1a\n", "bad-image", "cut off"),
        ("scan?preview=perhaps", "a", "invalid-request", "preview: "),
    ],
)
def test_bad_input_is_explained(client, route, body, code, words):
    response = client.post(f"/api/v1/{route}", content=body, headers={"Content-Type": "application/json"})
    assert (response.status_code, response.json()["error"]["code"]) == (400, code)
    assert words in response.json()["error"]["message"]


def test_a_wrong_kind_of_request_is_explained(client):
    responses = [
        client.post("/api/v1/scan", files={"file": b"a"}),
        client.post("/api/v1/encode", data={"text": "a"}),
        client.get("/api/v1/scan"),
        client.get("/static/app.py"),
    ]
    assert [response.status_code for response in responses] == [400, 400, 405, 404]
    for response, words in zip(
        responses, ["--data-binary", "application/json", "GET", "nothing"], strict=True
    ):
        assert words in response.json()["error"]["message"]
