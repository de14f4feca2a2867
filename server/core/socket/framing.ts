// Frames as the bytes that a WebSocket carries.
import type { Frame } from '../../contract';

// ws exports its frame encoder without types.
const { Sender } = require('ws') as { Sender: { frame(data: Buffer, options: object): Buffer[] } };
const OPCODES = { text: 1, ping: 9 };

export function encode(kind: keyof typeof OPCODES, data: Buffer, isDeflated = false): Buffer {
  const options = { fin: true, opcode: OPCODES[kind], mask: false, readOnly: false, rsv1: isDeflated };
  return Buffer.concat(Sender.frame(data, options));
}

export const bytesOf = (frame: Frame): Buffer => (frame.bytes ??= encode('text', Buffer.from(frame.text)));

/** Stands for a ping among a socket's frames, so that it leaves with them. */
export const PING: Frame = { text: '', bytes: encode('ping', Buffer.alloc(0)) };
