# SPDX-License-Identifier: GPL-3.0-or-later
"""The self-contained HTML report."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any, Sequence

from ..page import Mark, embedded, fill, table
from .claim import VERDICTS, summary

TOPICS = ("angle", "diversity", "rate", "geometry", "tables", "channel")


def _verdict(claim: dict[str, Any]) -> Mark:
    index = VERDICTS.index(claim["verdict"])
    return Mark(("yes", "no", "open")[index], f"{'✓✗?'[index]} {claim['verdict']}")


def _margin(claim: dict[str, Any]) -> str | None:
    return f"±{claim['margin']:.2g}" if claim["margin"] else None


def _claims(claims: list[dict[str, Any]], topic: str) -> str:
    return table(("Claim", "Paper", "Ours", "95 %", "Allowed", "Verdict", "Note"), (
        (each["subject"], f"{each['paper']:g}", f"{each['ours']:.4g}", _margin(each),
         f"±{each['tolerance']:g}" if each["tolerance"] else None, _verdict(each), each["note"])
        for each in claims if each["topic"] == topic))


def _stated_gains(claims: list[dict[str, Any]]) -> str:
    return table(("Gain", "Paper", "Ours", "95 %", "Verdict", "At equal power", "Note"), (
        (each["subject"], f"{each['paper']:.1f}", f"{each['ours']:.1f}", _margin(each),
         _verdict(each), f"{each['equal_power_gain_db']:+.1f}", each["note"])
        for each in claims if each["topic"] == "gain"))


def _all_gains(comparisons: dict[str, Any]) -> str:
    gains = {(pair["gain"]["md_psm"], pair["gain"]["psm"]): pair["gain"]
             for pairs in comparisons.values() for pair in pairs}
    return table(
        ("MD-PSM", "PSM", "BER", "MD-PSM needs", "PSM needs", "Gain", "At equal power",
         "Mean power", "99th percentile"),
        ((each["md_psm"], each["psm"], f"{each['ber']:.0e}", f"{each['md_psm_ebn0_db']:.1f}",
          f"{each['psm_ebn0_db']:.1f}", f"{each['gain_db']:+.1f}",
          f"{each['equal_power_gain_db']:+.1f}",
          "unbounded" if each["radiated_power_db"] is None else f"{each['radiated_power_db']:+.1f}",
          f"{each['radiated_power_p99_db']:+.1f}") for each in gains.values()), "All in dB")


def _energies(tables: list[dict[str, Any]]) -> str:
    def one(listed: dict[str, Any]) -> str:
        phases = listed["rows"][0]["phase_found"] is not None
        return table(
            ("Closed form", "Its value", "Computed", "Points", *["Phase as stated"] * phases),
            ((row["formula"], f"{row['closed_form']:.5f}", f"{row['computed']:.5f}", row["points"],
              *[row["phase_found"]] * phases) for row in listed["rows"]),
            f"{listed['pair']} at {listed['theta_deg']:g}°: {listed['points_listed']} of "
            f"{listed['points']} points")
    return f'<div class="side-by-side">{"".join(map(one, tables))}</div>'


def render(result: dict[str, Any], pictures: Sequence[str]) -> str:
    claims = result["claims"]
    parts = {topic: _claims(claims, topic) for topic in TOPICS}
    for number, path in enumerate(pictures, 1):
        parts[f"figure{number}"] = embedded(Path(path).read_bytes())
    return fill(
        Path(__file__).with_name("report.html"), "MD-PSM: the paper, reproduced", **parts,
        version=html.escape(result["version"]), seed=result["seed"],
        effort="This is a quick run; a full one resolves more. " * result["quick"],
        summary=html.escape(summary(claims)),
        stated_gains=_stated_gains(claims), all_gains=_all_gains(result["comparisons"]),
        table1=_energies(result["table_1"]), table2=_energies(result["table_2"]),
        table3=table(("Scheme", "Bits per channel use", "Paper", "Computed"), (
            (row["scheme"], row["bits_per_use"], row["paper"], row["computed"])
            for row in result["table_3"])))
