"""The STM32 example firmware in QEMU, between the tool and a libmodbus slave. tests/scripts/firmware.sh runs it."""

import os

from harness import BUILD, COMMON_DIALOGUE, TOOL, SystemTest, until


class Firmware(SystemTest):
    def test_the_node_bridges_reads_and_writes(self):
        gateway, dpa = self.cable("dpa")
        bus, slave = self.cable("bus")
        self.start(BUILD / "tests/libmodbus_slave", slave, ready="ready")
        self.start("qemu-system-arm", "-M", "netduinoplus2", "-display", "none", "-monitor", "none", "-kernel",
                   BUILD / "firmware/stm32_node_qemu.elf", *(word for end in (dpa, bus) for word in ("-serial", os.path.realpath(end))))
        target = f"iqrf-uart:{gateway}"
        until(lambda: self.start(TOOL, "info", target, "--node", 1).wait() == 0, "the firmware")
        self.converse(COMMON_DIALOGUE, target, "--node", 1)
        # QEMU ignores writes to flash, and the node must notice.
        self.assertEqual(self.result("config", target, "--node", 1, "--attempts", 1, status=1)["errn"], 1)
        self.assertEqual(self.result("read", target, 2, "holding", 0, "--node", 1, status=1)["status"], "timeout")
