from base64 import b64encode

from playwright.sync_api import expect

from lims.certificates.models import CertificateSettings
from tests.factories.certificates import column, outside_dcc, picture, skip_drawing
from tests.factories.jobs import make_job
from tests.factories.standards import make_standard

DROP = """(content) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], "dropped.pdf"));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def test_a_visitor_checks_a_certificate_on_a_phone_until_it_is_withdrawn(staff, visit, monkeypatch):
    skip_drawing(monkeypatch)
    job = make_job(staff, status="approved")
    desk = visit(staff.signatory)
    desk.goto(job.get_absolute_url())
    with desk.expect_download() as download:
        desk.get_by_role("link", name="PDF", exact=True).click()
    issued = download.value.path().read_bytes()

    phone = visit(viewport={"width": 360, "height": 740})
    phone.goto(job.certificate.check_path)
    expect(phone.locator(".standing")).to_contain_text("Genuine")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    phone.evaluate(DROP, b64encode(issued).decode())
    expect(phone.get_by_role("status")).to_contain_text("dropped.pdf is the issued file")
    phone.set_input_files(
        "[name=file]", {"name": "b.pdf", "mimeType": "application/pdf", "buffer": issued + b" "}
    )
    expect(phone.get_by_role("alert")).to_contain_text("b.pdf is not the issued file")

    desk.get_by_role("link", name=job.certificate.number).first.click()
    desk.get_by_role("link", name="Recompute").click()
    expect(desk.locator(".alert-success")).to_have_count(3)
    desk.go_back()
    desk.get_by_role("link", name="Withdraw").click()
    desk.fill("[name=reason]", "The bath was faulty")
    desk.get_by_role("button", name="Withdraw").click()
    expect(desk.locator(".alert-danger")).to_contain_text("The bath was faulty")
    phone.goto(job.certificate.check_path)
    expect(phone.locator(".standing")).to_contain_text("Withdrawn")


def test_the_quality_manager_sets_a_logo_and_imports_a_dcc(staff, visit):
    page, standard = visit(staff.quality), make_standard(serial="S-1")
    page.goto("/certificate-settings/")
    page.get_by_role("link", name="Set the logo and seal").click()
    page.set_input_files(
        "[name=logo]", {"name": "logo.png", "mimeType": "image/png", "buffer": picture().read()}
    )
    page.get_by_role("button", name="Set the logo and seal").click()
    expect(page.get_by_alt_text("logo.png")).to_be_visible()
    assert CertificateSettings.current().logo

    xml = outside_dcc(
        column("referenceValue", "0 100", r"\degreecelsius"),
        column("correction", "0.01 -0.02", r"\kelvin", U="0.03"),
    )
    page.goto(standard.get_absolute_url())
    page.get_by_role("link", name="Import a DCC").click()
    page.set_input_files("[name=file]", {"name": "a.xml", "mimeType": "text/xml", "buffer": xml.encode()})
    page.get_by_role("button", name="Import a DCC").click()
    expect(page.get_by_role("cell", name="−0.02").first).to_be_visible()
    page.get_by_role("link", name="Accept").click()
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_text("Done: Accept")).to_be_visible()
    assert standard.certificates.get(number="OUT-7").values["U"] == "0.03"
