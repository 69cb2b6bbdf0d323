"""The FPGAs that synthesis knows, and whether a design fits one."""

from dataclasses import astuple, dataclass

from nbib_hw.errors import InputError
from nbib_hw.flow.manifest import Manifest

BLOCK_RAM_BITS = 18 * 1024
_BLOCK_RAM_WIDTH = 36
# Synthesis may build a memory with fewer bits than this for each block from LUTs.
_SMALL_MEMORY_BITS = 4096


@dataclass(frozen=True)
class Resources:
    """`luts` includes carry chains and distributed RAM; a block RAM has 18 kbit."""

    luts: int
    flip_flops: int
    block_rams: int


RESOURCE_NAMES = ("LUTs", "flip-flops", "block RAMs")


@dataclass(frozen=True)
class Device:
    name: str
    nextpnr_flag: str
    capacity: Resources


DEVICES = {
    device.name: device
    for device in (
        Device("ecp5-25f", "--25k", Resources(24_288, 24_288, 56)),
        Device("ecp5-45f", "--45k", Resources(43_848, 43_848, 108)),
        Device("ecp5-85f", "--85k", Resources(83_640, 83_640, 208)),
    )
}


def device_named(name: str) -> Device:
    if name not in DEVICES:
        raise InputError(f"'{name}' is no known device: choose from {', '.join(DEVICES)}")
    return DEVICES[name]


def fewest_block_rams(manifest: Manifest) -> int:
    """A lower bound that needs no synthesis."""
    total = 0
    for memory in manifest.memories:
        bits = memory["depth"] * memory["width"]
        blocks = max(-(-bits // BLOCK_RAM_BITS), -(-memory["width"] // _BLOCK_RAM_WIDTH))
        if bits > blocks * _SMALL_MEMORY_BITS:
            total += blocks * memory["count"]
    return total


def require_fit(needed: Resources, device: Device, cores: int) -> None:
    amounts = zip(RESOURCE_NAMES, astuple(needed), astuple(device.capacity), strict=True)
    name, need, have = max(amounts, key=lambda amount: amount[1] / amount[2])
    if need <= have:
        return
    remedies = [f"--device {other.name}" for other in DEVICES.values() if _fits(needed, other)][:1]
    if cores > 1:
        remedies.append(f"fewer --cores (--fill {device.name} finds the number)")
    elif name == "block RAMs":
        remedies.append("--tables element, which need none, fewer --classes, or a shorter code")
    else:
        remedies.append("more --clocks-per-row, fewer --element-bits, or a code of lower degrees")
    raise InputError(
        f"needs at least {need:,} {name}, and the {device.name} has {have:,}; "
        f"try {', or '.join(remedies)}"
    )


def _fits(needed: Resources, device: Device) -> bool:
    return all(a <= b for a, b in zip(astuple(needed), astuple(device.capacity), strict=True))
