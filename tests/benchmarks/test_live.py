import re

from benchmarks.__main__ import main


def test_the_live_part_times_each_port_and_prices_its_last_plan(capsys):
    assert main(["live", "--calls", "12", "--events", "2", "--seconds", "0.02"]) == 0
    row = r"\| 12 \| This version \| \d+ ms \| .* \| \d+% \| [\d,]+ \| [1-9][\d,]+ \|"
    assert re.search(row, capsys.readouterr().out)
