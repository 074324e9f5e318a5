// A file's URL and headers, as the user gives them.
import { ShardfeedError } from '../../base/errors.ts';
import type { RemoteFile } from '../types.ts';
import { FailedAttempt } from './failed-attempt.ts';
import { resolveUrl } from './keys.ts';

export interface Access {
  url: string;
  headers: [string, string][];
}

/** Asks the file's functions, if it has any. Errors call it `name`. */
export async function accessOf(file: RemoteFile, base: string, name: string): Promise<Access> {
  const call = async <T>(option: T | (() => T | Promise<T>)): Promise<T> => {
    try {
      return typeof option === 'function' ? await (option as () => T)() : option;
    } catch (cause) {
      throw new FailedAttempt('its url or headers function threw', { cause });
    }
  };
  const url = resolveUrl(await call(file.url), base, name);
  const given = await call(file.headers);
  try {
    const headers = new Headers(given);
    // `fetch` refuses a URL with a password in it.
    if (url.username) headers.set('authorization', `Basic ${btoa(unescape(`${url.username}:${url.password}`))}`);
    url.username = url.password = '';
    return { url: url.href, headers: [...headers] };
  } catch {
    const message = `The headers for ${name} are not valid. Give names and values as strings of one line.`;
    throw new ShardfeedError('option', message, { file: name });
  }
}

/** Whether it has no header but `Authorization`, which chooses no content and follows no redirect to another origin. */
export const hasOnlyToken = ({ headers }: Access) => headers.every(([name]) => name === 'authorization');
