from lims.core.demo import Demo
from lims.imports import services

_HEADER = "送检单位,器具名称,型号,出厂编号,测量范围,分度值/℃,准确度等级,检定日期\n"
_CUSTOMER = "示例乳品厂 Sample Dairy"


def load(demo: Demo) -> None:
    """One register that has been imported, and one that waits with a question."""
    clerk, day = demo.users["technician"], demo.day(-340)
    last = f"{day.year}年{day.month}月{day.day}日"
    rows = [
        f"{_CUSTOMER},数字温度计,DT-100,00123,(-30~150)℃,0.1,,{last}",
        "同上,双金属温度计,WSS-411,1-96,(0~100)℃,2,1.5级,同上",
        "合计,2台",
    ]
    register = f"示例台账 (sample data)\n{_HEADER}" + "\n".join(rows)
    services.save(
        clerk, services.keep(clerk, "instruments", register.encode("gb18030"), "示例台账 sample register.csv")
    )
    unclear = f"{_HEADER}{_CUSTOMER},数字温度计,DT-100,00124,(-30~150)℃,0.1,,03/04/{day.year - 1}\n"
    unclear += "同上,电子温度计,DT-100,00125、00126,(-30~150)℃,0.1,,/\n制表：示例 (sample)\n"
    services.upload("instruments", clerk, content=unclear.encode(), name="示例 sample with a question.csv")
