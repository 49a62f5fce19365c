import pytest

from lims.standards.models import Standard, StandardCertificate
from tests.factories.imports import checked, counts, faults, imported

HEADER = "equipment number,type,name,range,certificate number,issued by,calibrated on,U,point,correction\n"
FIRST = "S-1,mercury,Sample,0~50,C-1,Sample institute,2023-03-01,0.04,0,0.02\n,,,,,,,,50,0.06\n"


def test_several_years_of_certificates_and_then_nothing_more(staff):
    text = HEADER + FIRST + "S-1,,,,C-2,Sample institute,2024-03-01,0.04,0,0.03\n,,,,,,,,50,0.05\n"
    preview = checked(staff.technician, "standards", text)
    assert counts(preview) == {"standards": (1, 0, 0), "certificates": (2, 0, 0)}
    assert not Standard.objects.exists()
    imported(staff.technician, "standards", text)
    assert {each.number: each.values for each in StandardCertificate.objects.all()} == {
        "C-1": {"corrections": [["0", "0.02"], ["50", "0.06"]], "U": "0.04", "k": "2"},
        "C-2": {"corrections": [["0", "0.03"], ["50", "0.05"]], "U": "0.04", "k": "2"},
    }
    assert counts(imported(staff.technician, "standards", text)) == {
        "standards": (0, 0, 1),
        "certificates": (0, 0, 2),
    }


def test_a_column_for_each_temperature(staff):
    text = (
        "编号,类型,名称,测量范围,等级,证书编号,检定机构,检定日期,U (k=3),-20℃,0℃,20℃\n"
        "S-1,标准水银温度计,示例,-20~20,二等,C-1,示例计量院,2024.3.1,0.06,-0.08,0.00,+0.04\n"
    )
    imported(staff.quality, "standards", text)
    certificate = StandardCertificate.objects.get(standard__grade=2)
    assert certificate.values == {
        "corrections": [["-20", "-0.08"], ["0", "0.00"], ["20", "0.04"]],
        "U": "0.06",
        "k": "3",
    }


def test_a_certificate_is_corrected_until_a_record_cites_it(staff):
    imported(staff.technician, "standards", HEADER + FIRST)
    assert counts(imported(staff.technician, "standards", HEADER + FIRST.replace("0.06", "0.07")))[
        "certificates"
    ] == (0, 1, 0)
    StandardCertificate.objects.update(cited=True)
    assert "A record cites it" in faults(checked(staff.technician, "standards", HEADER + FIRST))[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FIRST + ",,,,,,,,50,0.07", "Row 4, column J (correction): An earlier row"),
        (FIRST + ",,,,,,,,40,", "Row 4, column J"),
        (FIRST + "S-1,,Other,,,,,,,", "Row 4, column C"),
        (FIRST.replace("C-1", ""), "Row 2, column E"),
        (FIRST.replace("mercury", ""), "Row 2, column B"),
        (FIRST.replace("0.04", ""), "certificate's U"),
    ],
)
def test_faults(staff, text, cause):
    assert cause in faults(checked(staff.technician, "standards", HEADER + text))[0]
