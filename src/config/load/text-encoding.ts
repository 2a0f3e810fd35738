import { isUtf8 } from 'node:buffer';
import { SpecError } from '../../model/errors.js';

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. Some Node releases decode it as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const SAVE_AS = 'save the file as UTF-8';

/**
 * Decodes a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252. Every
 * kind of line ending becomes a line feed.
 */
export function decodeText(bytes: Buffer): string {
  const text = decode(bytes);
  if (text.includes('\0')) throw new SpecError('the file holds zero bytes: it is UTF-32, or not text', SAVE_AS);
  return text.replace(/^\uFEFF+/, '').replace(/\r*\n|\r/g, '\n');
}

function decode(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  // With no byte-order mark, UTF-16 shows by the zero byte in the first character, which in a rig file is ASCII.
  if (mark === 'fffe' || bytes[1] === 0) return bytes.toString('utf16le');
  if (mark === 'feff' || bytes[0] === 0)
    return Buffer.from(bytes.subarray(0, bytes.length & ~1))
      .swap16()
      .toString('utf16le');
  if (isUtf8(bytes)) return bytes.toString('utf8');
  const latin1 = bytes.toString('latin1');
  if (/^\xef\xbb\xbf|[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}/.test(latin1)) {
    throw new SpecError('the file mixes UTF-8 with another encoding', `retype the odd characters and ${SAVE_AS}`);
  }
  // Western text has an accent here and there; whole words of high bytes are some other code page.
  if (/[\x80-\xff]{4}/.test(latin1)) throw new SpecError('the file is neither UTF-8 nor Windows-1252', SAVE_AS);
  return latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}
