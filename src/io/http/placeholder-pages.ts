// What hosts send with status 200 in place of a file.
import { formatError } from '../../base/errors.ts';

/** As many first bytes as `refusePlaceholder` looks at. */
export const SNIFF_BYTES = 128;

/** Throws if `head`, the first bytes of the file `name`, are those of a web page or of a Git LFS pointer. */
export function refusePlaceholder(name: string, head: Uint8Array): void {
  const text = new TextDecoder().decode(head.subarray(0, SNIFF_BYTES).slice());
  if (text.startsWith('version https://git-lfs.github.com/spec/')) {
    const cure = 'Run "git lfs pull", or use a URL that serves the content (on Hugging Face, /resolve/ and not /raw/).';
    throw formatError(name, `this is a Git LFS pointer, not the data. ${cure}`);
  }
  if (/^\s*<(!doctype html|html[\s>])/i.test(text)) refuseHtml(name);
}

/** Throws unless the name itself says that the file is a page. */
export function refuseHtml(name: string): void {
  if (/\.x?html?$/i.test(name)) return;
  const cure = 'The file is probably missing and the server sent its fallback or login page. Check the URL.';
  throw formatError(name, `this is an HTML page, not the data. ${cure}`);
}
