// The size of a file on a host that has ranges but hides `Content-Range`. `Content-Length` is never hidden.
import type { Endpoint } from './endpoint.ts';
import { infoOf } from './file-version.ts';
import type { Transfer } from './transfer.ts';
import { take } from './whole-body.ts';

/** The range of a file's last byte and the next. Its answer has one byte only while the file has this size. */
export const lastByte = (size: number) => `bytes=${size - 1}-${size}`;

export function hasSize(endpoint: Endpoint, size: number): Promise<boolean> {
  return endpoint.get({ range: lastByte(size) }, async (response, next) => {
    return response.status === 206 && (await take(next, 2)).length === 1;
  });
}

/**
 * Asks for an open range, whose length is the size, and leaves the body unread. With `head`, it must begin with those
 * bytes. Gives nothing if the host does not tell.
 */
export async function measure(file: Transfer, head?: Uint8Array): Promise<number | undefined> {
  const size = await file.endpoint.get({ range: 'bytes=0-' }, async (response, next) => {
    const info = infoOf(response);
    if (!response.ok || !info.measured || info.encoded) return undefined;
    if (head) {
      const now = await take(next, head.length);
      if (head.some((byte, i) => byte !== now[i])) throw file.changed();
    } else file.checkVersion(response, { whole: true });
    return info.declared;
  });
  // A host may cut an open range short, and an answer with status 200 may have a hidden encoding.
  return size && (await hasSize(file.endpoint, size)) ? size : undefined;
}
