// What the page and its workers can still reach, from Chromium's heap snapshots.
import type { Page } from '@playwright/test';

/** The kilobytes in the heaps of the page and of all its workers, and those in each kind of object. */
export async function heapOf(page: Page): Promise<{ total: number; byName: Map<string, number> }> {
  const session = await page.context().browser().newBrowserCDPSession();
  const byName = new Map<string, number>();
  for (const { targetId, type, url } of (await session.send('Target.getTargets')).targetInfos) {
    if (type !== 'worker' && url !== page.url()) continue;
    const { sessionId } = await session.send('Target.attachToTarget', { targetId });
    const chunks: string[] = [];
    await new Promise<void>((resolve) => {
      session.on('Target.receivedMessageFromTarget', (event) => {
        if (event.sessionId !== sessionId) return;
        const { id, params } = JSON.parse(event.message);
        if (id) resolve();
        else chunks.push(params.chunk ?? '');
      });
      session.on('Target.detachedFromTarget', (event) => event.sessionId === sessionId && resolve());
      const message = JSON.stringify({ id: 1, method: 'HeapProfiler.takeHeapSnapshot' });
      session.send('Target.sendMessageToTarget', { sessionId, message });
    });
    if (chunks.length === 0) continue;
    const { snapshot, nodes, strings } = JSON.parse(chunks.join(''));
    const { node_fields: fields, node_types: types } = snapshot.meta;
    for (let at = 0; at < nodes.length; at += fields.length) {
      const kind = types[0][nodes[at]];
      const name = ['object', 'native'].includes(kind) ? strings[nodes[at + 1]].slice(0, 40) : `(${kind})`;
      byName.set(name, (byName.get(name) ?? 0) + nodes[at + fields.indexOf('self_size')] / 1000);
    }
  }
  await session.detach();
  return { total: [...byName.values()].reduce((sum, size) => sum + size, 0), byName };
}
