"""The two devices of docs/tutorial.md on one serial line, served by the current pymodbus. It prints each write.

Usage: tutorial-devices.py PATH

Unit 1 has the addresses of a Waveshare board with 8 relays, and unit 2 those of an Eastron SDM120.
"""
import asyncio
import struct
import sys

from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

READINGS = {0x00: 230.4, 0x06: 1.5, 0x0C: 338.7, 0x12: 345.6, 0x18: 68.7, 0x1E: 0.98, 0x46: 50}
TOTALS = {0x48: 1234.5, 0x4A: 0, 0x156: 1234.5}
# pymodbus wants something in each table, and keeps bits in whole registers of sixteen.
SPARE = 60000


def registers(address, *values):
    return [SimData(address, values=list(values), datatype=DataType.REGISTERS)]


def bits(address, count=1):
    return [SimData(address, values=[False] * count, datatype=DataType.BITS)]


def trace(sending, pdu):
    if not sending and pdu.function_code > 4:
        states = [int(bit) for bit in pdu.bits[: pdu.count or 1]]
        print(f"write: unit {pdu.dev_id}, function {pdu.function_code}, address {pdu.address}, {states}", flush=True)
    return pdu


async def main(path):
    meter = [
        cell
        for address, value in {**READINGS, **TOTALS}.items()
        for cell in registers(address, *struct.unpack(">HH", struct.pack(">f", value)))
    ]
    devices = [
        SimDevice(1, simdata=(bits(0, 16), bits(SPARE), registers(0x8000, 200), registers(SPARE, 0))),
        SimDevice(2, simdata=(bits(SPARE), bits(SPARE), registers(SPARE, 0), meter)),
    ]
    server = ModbusSerialServer(devices, port=path, baudrate=9600, trace_pdu=trace, ignore_missing_devices=True)
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await asyncio.Event().wait()


asyncio.run(main(*sys.argv[1:]))
