import { constants, fstatSync, openSync, readlinkSync } from 'node:fs';
import { lazy } from '../../base/lazy.js';
import { type Device, descriptorDevice, streamDevice } from './device.js';

/** Our own stdout or stderr, whatever it is connected to. */
export function standardDevice(fd: 1 | 2, deadline: AbortSignal): Device {
  const reopened = reopenStandard(fd, deadline);
  if (reopened) return reopened;
  const stats = fstatSync(fd);
  if (!stats.isFIFO() && !stats.isSocket()) return descriptorDevice(fd, deadline);
  return streamDevice(fd === 1 ? process.stdout : process.stderr, false);
}

/**
 * Blocking is a property of an open pipe or terminal that we share with our children, and starting a child
 * turns it on. Opening it anew, as Linux allows, gives us a way in on which no thread can get stuck.
 */
export function reopenStandard(fd: 1 | 2, deadline: AbortSignal): Device | undefined {
  if (process.platform !== 'linux') return undefined;
  const path = `/proc/self/fd/${fd}`;
  try {
    const stats = fstatSync(fd);
    if (stats.isFIFO()) return pipeDevice(openNonBlocking(path));
    const isTerminal = stats.isCharacterDevice() && /^\/dev\/(pts\/\d|tty)/.test(readlinkSync(path));
    return isTerminal ? descriptorDevice(openNonBlocking(path), deadline) : undefined;
  } catch {
    // It has no reader left, or belongs to another user; the descriptor that we have still works.
    return undefined;
  }
}

/** For a pipe, throws `ENXIO` while it has no reader. */
export function openNonBlocking(path: string): number {
  return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
}

export function pipeDevice(fd: number): Device {
  const { Socket } = lazy<typeof import('node:net')>('node:net');
  return streamDevice(new Socket({ fd, readable: false, writable: true }), true);
}
