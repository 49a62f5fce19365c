from playwright.sync_api import expect

from tests.support.pdf import pdf_text

SLOW = {"timeout": 60_000}


def test_the_administrator_backs_up_verifies_and_validates(visit, staff, settings, tmp_path):
    settings.BACKUP_DIR = tmp_path
    page = visit(staff.admin)
    page.goto("/system/")
    page.get_by_role("button", name="Back up now").click()
    expect(page.get_by_role("cell", name="triplepoint-backup-").last).to_be_visible(**SLOW)
    page.get_by_role("button", name="Verify the records").click()
    expect(page.get_by_text("Nothing has been altered or removed.")).to_be_visible(**SLOW)

    page.goto("/validations/")
    page.get_by_text("Run the examples").click()
    with page.expect_download(**SLOW) as download:
        page.get_by_role("link", name="Report (PDF)").click(**SLOW)
    assert "The installation passed." in pdf_text(download.value.path().read_bytes())
