import { constants, fstatSync, openSync } from 'node:fs';
import { lazy } from '../../config/lazy.js';
import { type Device, descriptorDevice, streamDevice } from './device.js';

/** Our own stdout or stderr, whatever it is connected to. */
export function standardDevice(fd: 1 | 2, deadline: AbortSignal): Device {
  const stats = fstatSync(fd);
  if (!stats.isFIFO() && !stats.isSocket()) return descriptorDevice(fd, deadline);
  // Blocking is a property of an open pipe that we share with our children, and starting a child turns it
  // on. Opening the pipe anew, as Linux allows, gives us a way in that stays non-blocking.
  if (stats.isFIFO() && process.platform === 'linux') {
    try {
      return pipeDevice(openPipe(`/proc/self/fd/${fd}`));
    } catch {
      // It has no reader left, or belongs to another user; the descriptor that we have still works.
    }
  }
  return streamDevice(fd === 1 ? process.stdout : process.stderr, false);
}

/** Throws `ENXIO` while the pipe has no reader. */
export function openPipe(path: string): number {
  return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
}

export function pipeDevice(fd: number): Device {
  const { Socket } = lazy<typeof import('node:net')>('node:net');
  return streamDevice(new Socket({ fd, readable: false, writable: true }), true);
}
