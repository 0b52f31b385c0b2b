# SPDX-License-Identifier: GPL-3.0-or-later
"""The USRP part of `mdpsm doctor`. It looks at files alone: it opens no device, and searches no
network. What is missing is a problem only once a USRP is plugged in."""

from __future__ import annotations

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Iterator, NamedTuple

Finding = tuple[str, str, str]  # status, text and mend

B200_IDS = {("2500", "0020"), ("2500", "0021"), ("2500", "0022"), ("3923", "7813"),
            ("3923", "7814")}
B200_IMAGES = ("usrp_b200_fw.hex", "usrp_b210_fpga.bin")
RULE_FOLDERS = ("etc/udev/rules.d", "lib/udev/rules.d", "usr/lib/udev/rules.d")
UHD_RECEIVE_BUFFER = 2500000  # bytes that UHD asks of a socket, at the least


class UsbDevice(NamedTuple):
    name: str
    node: Path
    megabits: float
    has_firmware: bool


class Mends(NamedTuple):
    tools: str
    images: str
    rules: str


def mends(install_uhd: str, conda_prefix: str = "") -> Mends:
    """`install_uhd` is this system's command for UHD's tools. A conda environment belongs to its
    user, and cannot install udev's rules."""
    reload = "then sudo udevadm control --reload-rules, and plug the USRP in again"
    if conda_prefix:
        rules = shlex.quote(os.path.join(conda_prefix, "lib/uhd/utils/uhd-usrp.rules"))
        return Mends(install_uhd, "uhd_images_downloader",
                     f"sudo cp {rules} /etc/udev/rules.d; {reload}")
    return Mends(install_uhd, "sudo uhd_images_downloader",
                 f"{install_uhd}, or copy UHD's uhd-usrp.rules to /etc/udev/rules.d; {reload}")


def _text(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""


def usb_devices(root: Path) -> Iterator[UsbDevice]:
    for folder in sorted((root / "sys/bus/usb/devices").glob("*")):
        if (_text(folder / "idVendor"), _text(folder / "idProduct")) in B200_IDS:
            bus, number = (_text(folder / name).zfill(3) for name in ("busnum", "devnum"))
            loaded = _text(folder / "manufacturer").startswith(("Ettus", "National Instruments"))
            serial = f" with serial={_text(folder / 'serial')}" * loaded
            yield UsbDevice(f"the USRP{serial} at USB port {folder.name}",
                            root / "dev/bus/usb" / bus / number,
                            float(_text(folder / "speed") or 0), loaded)


def images_folder() -> str:
    """Where UHD looks for its images, or nothing if it has no such folder."""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        printed = subprocess.run(["uhd_config_info", "--images-dir"], capture_output=True,
                                 text=True, timeout=20, check=True).stdout
        return printed.partition("directory:")[2].strip()
    return os.environ.get("UHD_IMAGES_DIR", "")


def check_host(root: Path, lacking: str, mend: Mends) -> Iterator[Finding]:
    yield (("ok", "UHD's tools are installed", "") if shutil.which("uhd_find_devices") else
           (lacking, "UHD's tools, which real USRPs need, are missing", mend.tools))
    folder = images_folder()
    if folder and all(os.path.exists(os.path.join(folder, name)) for name in B200_IMAGES):
        yield "ok", f"a B210's firmware and FPGA images are in {folder}", ""
    else:
        yield (lacking, "the firmware and FPGA images are missing; without them UHD does not "
               "even find a B210", mend.images)
    if sys.platform != "linux":
        return
    if any('"2500"' in _text(rules) for each in RULE_FOLDERS
           for rules in (root / each).glob("*.rules")):
        yield "ok", "udev has rules for USRPs on USB", ""
    else:
        yield "note", "udev has no rules for USRPs on USB, so only root may open one", mend.rules
    largest = _text(root / "proc/sys/net/core/rmem_max")
    if largest.isdigit() and int(largest) < UHD_RECEIVE_BUFFER:
        yield ("note", f"sockets may buffer only {largest} bytes, too few for an X310 or N310",
               "sudo sysctl -w net.core.rmem_max=50000000 net.core.wmem_max=50000000")


def check_device(device: UsbDevice, mend: Mends) -> Finding:
    if not os.access(device.node, os.R_OK | os.W_OK):
        return "problem", f"you may not open {device.name}", mend.rules
    if not device.has_firmware:  # Until then it shows neither its serial nor its speed.
        return ("note", f"{device.name} has no firmware yet",
                "uhd_find_devices --args type=b200 loads it, and prints the serial")
    if device.megabits < 5000:
        return ("note", f"{device.name} runs at USB 2 speed, which limits the sample rate",
                "use a USB 3 port and cable")
    return "ok", f"{device.name} is ready", ""


def findings(mend: Mends, root: Path = Path(os.sep)) -> Iterator[Finding]:
    devices = list(usb_devices(root))
    yield from check_host(root, "problem" if devices else "note", mend)
    yield from (check_device(device, mend) for device in devices)
