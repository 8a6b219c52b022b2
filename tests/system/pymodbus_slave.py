"""Slave 1 on pymodbus, with the data that harness.py describes. usage: pymodbus_slave.py DEVICE"""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock as Block
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext
from pymodbus.device import ModbusDeviceIdentification
from pymodbus.server.async_io import ModbusSerialServer
from pymodbus.transaction import ModbusRtuFramer


async def serve():
    slave = ModbusSlaveContext(co=Block(0, [0] * 1000), di=Block(0, [0, 1] * 500), hr=Block(0, [0] * 1000),
                               ir=Block(0, list(range(1000, 2000))), zero_mode=True)
    server = ModbusSerialServer(ModbusServerContext({1: slave}, single=False), ModbusRtuFramer,
                                ModbusDeviceIdentification(info={0: "Vendor", 1: "Code", 2: "V2.11"}), port=sys.argv[1],
                                baudrate=9600, parity="N", ignore_missing_slaves=True, broadcast_enable=True)
    await server.start()
    print("ready", file=sys.stderr, flush=True)
    await server.serve_forever()


asyncio.run(serve())
