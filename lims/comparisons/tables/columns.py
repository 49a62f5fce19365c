"""The columns of the participants' and the pilot's tables, with their headers in both languages."""

from lims.tables.headers import Column


def _names(text: str) -> list[str]:
    return text.split(", ")


LAB = Column(
    "lab",
    _names(
        "laboratory, lab name, lab code, laboratory name, participant, institute, 实验室, "
        "参加实验室, 参比实验室, 比对实验室, 实验室名称, 实验室代码, 实验室编号, 参加单位, 单位名称"
    ),
    required=True,
)
GROUP = Column("group", _names("loop, 组别, 组, 分组, 组号"))
BAND = Column("band", _names("range, 温区, 温度范围, 测量范围"), kind="code")
ARTEFACT = Column(
    "artefact",
    _names("artifact, thermometer, serial, 温度计号, 温度计编号, 温度计, 传递标准, 比对样品, 样品编号"),
    kind="code",
)
POINT = Column("point", _names("points, nominal, temperature, 温度点, 比对点, 检定点, 校准点, 标称温度"))
VALUE = Column(
    "value",
    _names(
        "result, correction, measured value, 测量值, 修正值, 分度修正值, 测量结果, 比对结果, 测得值, 结果"
    ),
    kind="number",
    required=True,
    unit=None,
    difference=True,
    plus_minus="U",
)
EXPANDED = Column(
    "U", _names("expanded uncertainty, 扩展不确定度"), kind="number", unit=None, difference=True
)
K = Column("k", _names("coverage factor, 包含因子, 扩展因子"), kind="number", unit="")
INCLUDE = Column("include", _names("included, 计入, 是否计入, 计入参考值, 纳入, 是否纳入"), kind="flag")
PHASE = Column("phase", _names("stage, 阶段, 比对阶段, 前后"), required=True)
# People number their rows and add remarks; neither can change a result.
ROW_NUMBER = Column("no", _names("row, 序号"))
REMARK = Column("remark", _names("remarks, note, notes, comment, comments, 备注, 说明"))

RESULT_COLUMNS = [LAB, VALUE, EXPANDED, K, ARTEFACT, POINT, BAND, GROUP, INCLUDE, ROW_NUMBER, REMARK]
PILOT_COLUMNS = [BAND, ARTEFACT, POINT, PHASE, VALUE, EXPANDED, K, GROUP, ROW_NUMBER, REMARK]
PHASE_WORDS = {
    **dict.fromkeys(_names("前, 比对前, 送出前, 传递前"), "before"),
    **dict.fromkeys(_names("后, 比对后, 回来后, 送回后, 返回后, 传递后"), "after"),
}
