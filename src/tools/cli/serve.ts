// `shardfeed serve`: a folder as a static host with ranges, validators and CORS.
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { corsHeaders, fileReply, findFile, pathOf, type Reply, send } from '../testing/static.ts';
import { command, integerOf } from './command.ts';

export const serve = command({
  summary: 'Host a folder with range requests and CORS',
  usage: '[folder]',
  count: [0, 1],
  flags: {
    port: { value: 'n', help: 'Default 8080; 0 picks a free port' },
    host: { value: 'address', help: 'Default 127.0.0.1, which only this machine can reach' },
    origin: { value: 'origin', multiple: true, help: 'Let only pages of these origins read. Default: any page' },
  },
  examples: ['shards', 'shards --port 9000 --origin http://localhost:5173'],

  async run([root = '.'], { port, host = '127.0.0.1', origin }, { print, signal }) {
    if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
      throw optionError('The folder', 'one that exists', root);
    // An empty host would mean every interface.
    if (!host) throw optionError('--host', 'an address', host);
    const origins = origin?.map((text) => {
      if (!/^https?:\/\//.test(text) || !URL.canParse(text))
        throw optionError('--origin', 'like http://localhost:5173', text);
      return new URL(text).origin;
    });
    const server = createServer(async (request, response) => {
      const path = pathOf(request);
      const file = path === undefined ? undefined : await findFile(root, path);
      const reply: Reply = request.method === 'OPTIONS' ? { status: 204, headers: {} } : fileReply(request, file);
      const allowed = origins?.includes(request.headers.origin ?? '') ?? true;
      Object.assign(reply.headers, allowed ? corsHeaders(request) : { vary: 'origin' });
      await send(response, reply).catch(() => response.destroy());
    });
    server.listen(integerOf('port', port, 0, 65535) ?? 8080, host);
    await once(server, 'listening').catch((cause) => {
      throw new ShardfeedError('option', `${messageOf(cause)}. Choose another --port or --host.`, { cause });
    });
    const { address, family, port: chosen } = server.address() as AddressInfo;
    print(`Serving ${root} at http://${family === 'IPv6' ? `[${address}]` : address}:${chosen}/ (Ctrl+C stops it)`);
    if (!signal.aborted) await once(signal, 'abort');
    server.close().closeAllConnections();
  },
});
