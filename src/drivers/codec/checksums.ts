/** A checksum that a frame can carry. */
export interface Checksum {
  /** In bytes. */
  readonly size: 1 | 2;
  /** The usual order of its bytes on the wire. */
  readonly lowByteFirst?: boolean;
  of(bytes: Uint8Array): number;
}

/** Builds a table-driven CRC. For a reflected CRC, `polynomial` is given with its bits reversed. */
function crc(size: 1 | 2, polynomial: number, start: number, reflected: boolean): Checksum {
  const [top, all] = [0x80 << (size * 8 - 8), 2 ** (size * 8) - 1];
  const table = Uint16Array.from({ length: 256 }, (_, byte) => {
    let value = reflected ? byte : byte << (size * 8 - 8);
    for (let bit = 0; bit < 8; bit++) {
      value = reflected ? (value >> 1) ^ (value & 1 ? polynomial : 0) : (value << 1) ^ (value & top ? polynomial : 0);
    }
    return value & all;
  });
  return {
    size,
    lowByteFirst: reflected,
    of(bytes) {
      let value = start;
      for (const byte of bytes) {
        if (reflected) value = (value >> 8) ^ (table[(value ^ byte) & 0xff] ?? 0);
        else value = ((value << 8) & all) ^ (table[(value >> (size * 8 - 8)) ^ byte] ?? 0);
      }
      return value;
    },
  };
}

const total = (bytes: Uint8Array): number => bytes.reduce((sum, byte) => sum + byte, 0);

/** The checksums by their names in templates. Each CRC has its CRC RevEng catalogue name beside it. */
export const CHECKSUMS = {
  sum: { size: 1, of: (bytes) => total(bytes) & 0xff },
  sum16: { size: 2, of: (bytes) => total(bytes) & 0xffff },
  lrc: { size: 1, of: (bytes) => -total(bytes) & 0xff },
  xor: { size: 1, of: (bytes) => bytes.reduce((sum, byte) => sum ^ byte, 0) },
  crc8: crc(1, 0x07, 0, false), // CRC-8/SMBUS
  'crc8-maxim': crc(1, 0x8c, 0, true), // CRC-8/MAXIM-DOW
  'crc16-modbus': crc(2, 0xa001, 0xffff, true), // CRC-16/MODBUS
  'crc16-arc': crc(2, 0xa001, 0, true), // CRC-16/ARC
  'crc16-kermit': crc(2, 0x8408, 0, true), // CRC-16/KERMIT
  'crc16-xmodem': crc(2, 0x1021, 0, false), // CRC-16/XMODEM
  'crc16-ccitt': crc(2, 0x1021, 0xffff, false), // CRC-16/IBM-3740, often called CCITT-FALSE
} as const satisfies Record<string, Checksum>;
