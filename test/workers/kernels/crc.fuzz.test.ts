import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect } from 'vitest';
import { inRing, simd } from './support/kernels.js';
import { property } from './support/property.js';

const length = fc.oneof(fc.nat(70_000), fc.integer({ min: 9580, max: 9640 }), fc.constant(2 ** 21));

property(
  "the kernel's checksum is zlib's",
  200,
  fc.property(
    length,
    fc.uint8Array({ minLength: 1, maxLength: 999, size: 'max' }),
    fc.nat(15),
    (size, pattern, shift) => {
      const bytes = Buffer.alloc(size, pattern);
      expect([simd.crc32(bytes), simd.crc32(inRing(bytes, shift))]).toEqual([crc32(bytes), crc32(bytes)]);
    },
  ),
);
