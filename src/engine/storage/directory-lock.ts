import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { join } from 'node:path';

export class DirectoryInUse extends Error {}

/**
 * The lock is a socket that we listen on. Unlike a process id, it ends with its process and works across containers.
 */
export async function lockDirectory(folder: string): Promise<() => Promise<void>> {
  const fd = process.platform === 'linux' ? openSync(folder, 'r') : undefined;
  // A socket's path may only be about a hundred bytes long.
  const inFolder = join(fd === undefined ? folder : `/proc/self/fd/${fd}`, 'lock');
  const path =
    process.platform === 'win32'
      ? `\\\\.\\pipe\\rigbridge-${createHash('sha256').update(folder).digest('hex')}`
      : inFolder;
  const listen = async (): Promise<Server> => {
    const server = createServer((socket) => socket.destroy()).unref();
    await once(server.listen(path), 'listening');
    return server;
  };
  const release = (): unknown => fd === undefined || closeSync(fd);
  try {
    const server = await listen().catch(async (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EADDRINUSE') throw error;
      const socket = connect(path);
      const held = await once(socket, 'connect').then(
        () => true,
        (refusal: NodeJS.ErrnoException) => refusal.code !== 'ECONNREFUSED',
      );
      socket.destroy();
      if (held)
        throw new DirectoryInUse(`another bridge is using ${folder}: stop it, or give this one its own --data-dir`);
      rmSync(path, { force: true });
      return listen();
    });
    let closing: Promise<void> | undefined;
    return () => {
      closing ??= new Promise((done) => server.close(done)).then(() => void release());
      return closing;
    };
  } catch (error) {
    release();
    throw error;
  }
}
