import { systemLibrary } from '../../base/native-pipes.js';

const SLOTS = 64;
/** Holds the largest datagram. */
const SLOT_BYTES = 65_536;
/** `struct mmsghdr` and `struct iovec` on the architectures below. */
const HEADER = { bytes: 64, vector: 16, vectorCount: 24, received: 56 };
const VECTOR = { bytes: 16, length: 8 };
const ARCHITECTURES = ['x64', 'arm64'];
const MSG_DONTWAIT = 0x40;

/** Hands over, in order, some of the datagrams that wait in a socket. Each is valid only during its call. */
export type BacklogReader = (onDatagram: (datagram: Buffer) => void) => void;

/**
 * Reads with `recvmmsg(2)`, where the FFI is there. Node makes a system call, a buffer and an address for each
 * datagram, which is most of the input's work.
 */
export function backlogReader(socketFd: number): BacklogReader | undefined {
  const libc = ARCHITECTURES.includes(process.arch) ? systemLibrary() : undefined;
  if (!libc) return undefined;
  const recvmmsg = libc.func('int recvmmsg(int, void *, unsigned int, int, void *)');
  const memset = libc.func('uintptr_t memset(void *, int, size_t)');
  const vectorsAt = SLOTS * HEADER.bytes;
  const slotsAt = vectorsAt + SLOTS * VECTOR.bytes;
  // Memory of this size lies outside V8's heap, and never moves. `memset` returns its address.
  const memory = Buffer.allocUnsafeSlow(slotsAt + SLOTS * SLOT_BYTES);
  const base = BigInt(memset(memory, 0, slotsAt));
  for (let slot = 0; slot < SLOTS; slot++) {
    const vector = vectorsAt + slot * VECTOR.bytes;
    memory.writeBigUInt64LE(base + BigInt(vector), slot * HEADER.bytes + HEADER.vector);
    memory.writeUInt32LE(1, slot * HEADER.bytes + HEADER.vectorCount);
    memory.writeBigUInt64LE(base + BigInt(slotsAt + slot * SLOT_BYTES), vector);
    memory.writeUInt32LE(SLOT_BYTES, vector + VECTOR.length);
  }
  return (onDatagram) => {
    const count = recvmmsg(socketFd, memory, SLOTS, MSG_DONTWAIT, null);
    for (let slot = 0; slot < count; slot++) {
      const start = slotsAt + slot * SLOT_BYTES;
      onDatagram(memory.subarray(start, start + memory.readUInt32LE(slot * HEADER.bytes + HEADER.received)));
    }
  };
}
