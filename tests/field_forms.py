"""One short record, written out as each kind of person and logger would."""

TIME, LEVEL = [0, 60, 120], [10.5, 10.25, 10.125]
PSI = [level * 9806.65 / 6894.757293 for level in LEVEL]


def rows(form, values=LEVEL, comma=False):
    cells = [f"{value:.9g}".replace(".", "," if comma else ".") for value in values]
    return "".join(form.format(n=n, s=60 * n, v=cell) + "\n" for n, cell in enumerate(cells))


CENTIMETRES = [100 * level for level in LEVEL]
DIVER = "Data file for DataLogger.\n[Logger settings]\n[Channel 1]\n  Identification =PRESSURE\n"
XLE = (
    '<?xml version="1.0" encoding="iso-8859-1"?><Body_xle><Location>A & B</Location><Ch1_data_header>'
    "<Identification>TEMPERATURE</Identification><Unit>°C</Unit></Ch1_data_header><Ch2_data_header>"
    "<Identification>LEVEL</Identification><Unit>psi</Unit></Ch2_data_header><Data>"
    + rows(
        "<Log><Date>2026/04/01</Date><Time>09:0{n}:00</Time><ms>0</ms><ch1>9</ch1><ch2>{v}</ch2></Log>",
        PSI,
        True,
    )
    + "</Data></Body_xle>"
)
FORMS = {
    "plain": "time [min],level [m]\n" + rows("{n},{v}"),
    "titles": "Test 3,,\nDate,2026-04-01,\nRate,500,L/min\n\ntime (min),Water Level (m),note\n"
    + rows("{n},{v},ok\n,,"),
    "semicolons": "sep=;\nZeit [s];Wasserstand [m]\n" + rows("{s};{v}", comma=True),
    "thousands": "time [s];level [cm]\n0;1.050\n60;1.025,0\n120;1 012,5\n",
    "three decimals": "time [s];level [m]\n0;10,500\n60;10,250\n120;10,125\n",
    "title block": "Date,Distance [m],Rate [L/min]\n2026-04-01,30,500\n\ntime [min],level [m]\n" + rows("{n},{v}"),
    "remarks": "time [min],level [m]\n0,10.5\nvalve opened,by hand\n1,10.25\ntime [min],level [m]\n2,10.125\n",
    "spaces": "time [min]   level [m]\n" + rows("  {n}   {v}"),
    "snake": "time_min\tlevel_cm\n" + rows("{n}\t{v}", CENTIMETRES),
    "units row": "No.,t,h\n,min,m\n" + rows("{n},{n},{v}"),
    "units in cells": "time [min],level [m]\n" + rows("{n} min,{v} m"),
    "japanese": "揚水試験記録\n\n経過時間（分）,水位（ｍ）,水温（℃）\n" + rows("{n},{v},15.1"),
    "full width": "経過時間［秒］,水位［ｃｍ］\n０,１０５０\n６０,１０２５\n１２０,１０１２．５\n",
    "japanese clock": "日付,時刻,水位(m)\n令和8年4月1日,23時59分,10.5\n,0時00分,10.25\n,0時01分,10.125\n",
    "midnight": "clock,level [m]\n23:59,10.5\n0:00,10.25\n0:01,10.125\n",
    "noon": "date,level [m]\n4/1/2026 11:59 AM,10.5\n4/1/2026 12:00 PM,10.25\n4/1/2026 12:01 PM,10.125\n",
    "duration": "elapsed [mm:ss],level [m]\n" + rows("0{n}:00,{v}"),
    "duration in hours": "time [h:mm],level [m]\n" + rows("0:0{n},{v}"),
    "summer time": "time,level [m]\n2026-03-29T01:59+01:00,10.5\n"
    "2026-03-29T03:00+02:00,10.25\n2026-03-29T01:01Z,10.125",
    "serial": "date time,level [m]\n46113.5,10.5\n46113.500694444,10.25\n46113.501388889,10.125\n",
    "yy/mm/dd": "date,level [m]\n14/07/12 23:59,10.5\n14/07/13 00:00,10.25\n14/07/13 00:01,10.125\n",
    "month name": "date,level [m]\n" + rows("1 Apr 2026 09:0{n},{v}"),
    "backwards": "time [min],level [m]\n2,10.125\n1,10.25\n0,10.5\n",
    "solinst": "Serial_number:\n1\nLEVEL\nUNIT: cm\nOffset: 0,0 cm\nTEMPERATURE\nUNIT: °C\n"
    "Date;Time;ms;LEVEL;TEMPERATURE\n" + rows("01.04.2026;01:0{n}:00 pm;500;{v};9,1", CENTIMETRES, True),
    "xle": XLE,
    "solinst lev": "Data file for DataLogger.\n"
    "[CHANNEL 1 from data header]\n Identification =LEVEL\n Unit =m\n"
    "[CHANNEL 2 from data header]\n Identification =TEMPERATURE\n Unit =Deg C\n[Data]\n3\n"
    + rows("2026/04/01 09:0{n}:00.0  {v}  9.100"),
    "vusitu": '"Instrument Properties"\n"Device Model = Aqua TROLL 200"\n\n'
    '"Date Time","Pressure (psi) (123456)",'
    '"Barometric Pressure (mbar) (654321)"\n' + rows('"2026-04-01 09:0{n}:00.000","{v}","1013.2"', PSI),
    "diver": DIVER
    + "\nDate/time;Druk[cmH2O];Temperatuur[°C]\n"
    + rows("2026/04/01 09:0{n}:00;{v};9,100", CENTIMETRES, True)
    + "END OF DATA FILE OF DATALOGGER FOR WINDOWS\n",
    "diver mon": DIVER + "  Range =1750.000  cm\n[Channel 2]\n  Identification =TEMPERATURE\n  Range =100.000 °C\n"
    "[Data]\n3\n" + rows("2026/04/01 09:0{n}:00.0     {v}      9.100", CENTIMETRES) + "END OF DATA FILE\n",
    "in-situ": "Application:,WinSitu.exe\nDate and Time,Note\n4/1/2026 8:00,Start\n\n"
    ",Elapsed Time,SN#: 1,SN#: 1\n"
    "Date and Time,Seconds,Pressure (PSI),Level Depth To Water (ft)\n" + rows("4/1/2026 9:00,{s},{v},3", PSI),
    "in-situ html": "<html><table><tr><td>Device Model = Level TROLL 700</td></tr><tr></tr>"
    "<tr><td>Date Time</td>"
    "<td>Temperature (&deg;C) (123456)</td><td>Depth (m) (123456)</td></tr>"
    + rows("<tr class=data><td>2026-04-01 09:0{n}:00</td><td>9</td><td>{v}</td></tr>")
    + "</table></html>",
    "hobo": '"Plot Title: A"\n"#","Date Time, GMT+09:00","Abs Pres, psi (LGR S/N: 1, SEN S/N: 1)",'
    '"Temp, °F (LGR S/N: 1)","Coupler Detached (LGR S/N: 1)"\n' + rows("{n},04/01/26 01:0{n}:00 PM,{v},50,", PSI),
    "hobo japanese": '"プロット タイトル: A"\n"#","日付 時間, GMT+09:00",'
    '"絶対圧力, psi (LGR S/N: 1)","温度, °C (LGR S/N: 1)"\n' + rows("{n},04/01/26 午後01時0{n}分00秒,{v},10", PSI),
}
