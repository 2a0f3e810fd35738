"""An independent Modbus device for the interop tests: pymodbus, serving units 1 and 2.

Usage: modbus-device.py rtu PATH | tcp PORT

It prints a JSON line for each write. Each line on standard input, `[unit, table, address, values]`, changes
registers as a button on the device would. Registers 0 to 7 clamp at 900, and a 1 in register 100 or 101 clears four.
"""
import asyncio
import json
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartAsyncSerialServer, StartAsyncTcpServer
from pymodbus.transaction import ModbusRtuFramer


class Block(ModbusSequentialDataBlock):
    def __init__(self, unit, table):
        super().__init__(0, [0] * 200)
        self.unit, self.table = unit, table

    def poke(self, address, values):
        super().setValues(address, values)

    def setValues(self, address, values):
        values = [int(value) for value in values]
        print(json.dumps([self.unit, self.table, address, values]), flush=True)
        self.poke(address, [min(value, 900) if address < 8 else value for value in values])
        if self.table == "hr" and address in (100, 101) and values == [1]:
            self.poke((address - 100) * 4, [0] * 4)


async def main(mode, where):
    blocks = {unit: {table: Block(unit, table) for table in ("co", "di", "hr", "ir")} for unit in (1, 2)}
    units = {unit: ModbusSlaveContext(zero_mode=True, **tables) for unit, tables in blocks.items()}
    context = ModbusServerContext(slaves=units, single=False)
    if mode == "rtu":
        server = await StartAsyncSerialServer(
            context=context, framer=ModbusRtuFramer, port=where, baudrate=9600, defer_start=True
        )
        await server.start()
    else:
        server = await StartAsyncTcpServer(
            context=context, address=("127.0.0.1", int(where)), allow_reuse_address=True, defer_start=True
        )
        serving = asyncio.create_task(server.serve_forever())
        await asyncio.wait([server.serving, serving], return_when=asyncio.FIRST_COMPLETED)
    await asyncio.sleep(0)
    print("ready", flush=True)
    while line := await asyncio.get_running_loop().run_in_executor(None, sys.stdin.readline):
        unit, table, address, values = json.loads(line)
        blocks[unit][table].poke(address, values)


asyncio.run(main(*sys.argv[1:]))
