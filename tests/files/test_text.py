"""Text in the code pages that Windows saves in."""

import pytest

from drypit.files.text import decode

JAPANESE = (
    "砂層 粘土 砂礫 シルト 上部帯水層 埋土 観測井 山留壁 泥岩 経過時間(分),水位(m) 立坑 東京礫層 某工事の計画 Ｂ１"
)
TEXTS = {
    "cp932": f"{JAPANESE} ﾔﾏﾄﾞﾒ ｼﾙﾄ ﾃﾞｨｰﾌﾟｳｪﾙ ﾎﾞｰﾘﾝｸﾞ孔 有楽町 髙橋ビル",
    "euc_jp": f"{JAPANESE} 信頼区間",
    "gbk": "粉质黏土,承压含水层 地下连续墙,基坑,观测井 某基坑降水工程设计方案 细砂,淤泥质土,圆砾 钻孔编号,孔口标高",
    "cp949": "모래층,풍화암,관측정 경과시간,수위강하 굴착현장지하수위저하계획 매립층,퇴적층,연암",
    "cp1251": "песок глина Суглинок скважина котлован время,понижение Проект_водопонижения",
    "cp1252": "Löß Süßwasser Größe Piézomètre m³/min °C µS/cm München_Süd niño Água_subterrânea été ±0,5",
}


@pytest.mark.parametrize("encoding", TEXTS)
def test_a_word_or_many(encoding):
    texts = [f'name = "{words}"\nthickness = 10\n' for words in (*TEXTS[encoding].split(), TEXTS[encoding])]
    assert [decode(text.encode(encoding)) for text in texts] == texts
