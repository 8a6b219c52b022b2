"""Against other implementations, over ptys."""

import subprocess
import sys

from harness import BUILD, COMMON_DIALOGUE, HERE, TOOL, SystemTest

PEERS = {"libmodbus": [BUILD / "tests/libmodbus_slave"], "pymodbus": [sys.executable, HERE / "pymodbus_slave.py"]}


class Interop(SystemTest):
    def peer(self, name):
        near, far = self.cable(name)
        self.start(*PEERS[name], far, ready="ready")
        return near

    def test_slaves_are_read_and_written_directly(self):
        for name in PEERS:
            with self.subTest(name):
                self.converse(COMMON_DIALOGUE, self.peer(name), "--timeout", 2000)

    def test_slaves_are_read_and_written_through_the_node(self):
        for name in PEERS:
            with self.subTest(name):
                gateway, dpa = self.cable(f"dpa-{name}")
                self.start(TOOL, "node", dpa, self.peer(name), "--address", 7, ready="serving")
                self.converse(COMMON_DIALOGUE, f"iqrf-uart:{gateway}", "--node", 7)

    def typed_calls(self, name):
        return subprocess.run([BUILD / "tests/typed_calls", self.peer(name), name], capture_output=True, text=True,
                              check=True).stdout.splitlines()

    def test_the_other_functions_that_libmodbus_has(self):
        self.assertEqual(self.typed_calls("libmodbus"),
                         ["write_register ok 18", "mask_write ok 0", "read_write ok 23", "server_id ok 180"])

    def test_the_other_functions_that_pymodbus_has(self):
        self.assertEqual(self.typed_calls("pymodbus"), [
            "write_register ok 18", "mask_write ok 0", "read_write ok 23", f"server_id ok {ord('V')}", "exception_status ok 0",
            "loopback ok 0", "diagnostic ok 0", "event_counter ok 0", "event_log ok 0", "write_file ok 0", "fifo ok 0"])

    def test_pymodbus_is_identified(self):
        objects = self.result("ident", self.peer("pymodbus"), 1, "--timeout", 2000)["objects"]
        self.assertEqual(objects, [{"id": 0, "value": "Vendor"}, {"id": 1, "value": "Code"}, {"id": 2, "value": "V2.11"}])

    def test_mbpoll_reads_and_writes_the_simulated_plant(self):
        device = self.folder / "plant"
        self.start(TOOL, "sim", device, ready="serving")
        mbpoll = ["mbpoll", "-m", "rtu", "-b", "9600", "-P", "none", "-0", "-1", "-o", "5", "-t", "4:hex"]
        subprocess.run([*mbpoll, "-r", "24578", device, "0xBEEF"], check=True, capture_output=True)
        listing = subprocess.run([*mbpoll, "-r", "24576", "-c", "3", device], check=True, capture_output=True, text=True).stdout
        self.assertRegex(listing, r"\[24576\]:\s+0x1234\n\[24577\]:\s+0x5678\n\[24578\]:\s+0xBEEF")

    def test_tshark_decodes_the_capture(self):
        capture = self.folder / "bus.pcap"
        self.batch(["read 1 holding 0x6000 2", "raw 1 03 FFFF 0002"], "sim:", "--pcap", capture, status=1)
        fields = subprocess.run(
            ["tshark", "-r", capture, "-o", 'uat:user_dlts:"User 0 (DLT=147)","mbrtu","0","","0",""', "-o",
             "mbrtu.crc_verification:TRUE", "-T", "fields", "-E", "separator=;",
             *(word for field in ("mbrtu.crc16.status", "modbus.func_code", "modbus.word_cnt", "modbus.regval_uint16",
                                  "modbus.exception_code") for word in ("-e", field))],
            check=True, capture_output=True, text=True).stdout
        self.assertEqual(fields.splitlines(), ["1;3;2;;", "1;3;;4660,22136;", "1;3;2;;", "1;3;;;2"])
