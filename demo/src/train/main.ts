// The Train page: a training loop that can pause, and that carries on after a reload.
import * as tf from '@tensorflow/tfjs';
import { batchInfo } from 'shardfeed';
import { mountInspector } from 'shardfeed/inspector';
import { asTfDataset } from 'shardfeed/tfjs';
import { chooseBackend } from '../shared/backend.ts';
import { breathe, byId, formatCount, setText, showCode, showError } from '../shared/page.ts';
import { forget, load, save } from './checkpoint.ts';
import source from './data.ts?raw';
import { fashionLoader, trainStep } from './model.ts';
import { showBatch, showSession } from './view.ts';

const EPOCHS = 40;
const STEPS_A_POINT = 8;
const CHECKPOINT_MS = 1000;

const toggle = byId<HTMLButtonElement>('toggle');

let stopped = false;
let saving = Promise.resolve(true);

// It works before all else does, as it is also the cure for a checkpoint that does not load.
byId('reset').onclick = async () => {
  stopped = true;
  await saving;
  await forget();
  location.reload();
};

async function train(): Promise<void> {
  await chooseBackend();
  const { model, session, state } = await load(EPOCHS);
  const loader = fashionLoader('train');
  if (state) await loader.restore(state);
  mountInspector(loader, { parent: byId('inspector'), samples: 6 });
  const classes = (await loader.describe()).metadata.classes as string[];
  const testSet = await asTfDataset(fashionLoader('test'), { xs: 'image', ys: 'label' });
  const resumed = session.step > 0 ? ` Carried on from step ${formatCount(session.step)}.` : '';

  async function pause(): Promise<void> {
    const finished = session.epochs >= session.goal;
    setText('status', finished ? `Finished ${session.goal} epochs.` : `Paused at step ${formatCount(session.step)}.`);
    toggle.textContent = finished ? 'Train more' : 'Resume';
    toggle.disabled = false;
    await new Promise((resolve) => {
      toggle.onclick = resolve;
    });
    session.paused = false;
    if (finished) session.goal += EPOCHS;
    proceed('');
  }

  function proceed(remark: string): void {
    setText('status', `Training.${remark}`);
    toggle.textContent = 'Pause';
    toggle.disabled = false;
    toggle.onclick = () => {
      session.paused = true;
    };
  }

  showSession(session);
  proceed(resumed);
  let recent: { loss: number; accuracy: number }[] = [];
  let since: { time: number; samples: number } | undefined;
  for (;;) {
    for await (const batch of loader) {
      if (!since) {
        await showBatch(model, batch, classes);
        if (session.paused) await pause();
        since = { time: performance.now(), samples: 0 };
      }
      const { size, endOfEpoch } = batchInfo(batch);
      recent.push(await trainStep(model, batch));
      session.step++;
      since.samples += size;
      if (endOfEpoch && ++session.epochs >= session.goal) session.paused = true;

      if (recent.length === STEPS_A_POINT || endOfEpoch) {
        const mean = (key: 'loss' | 'accuracy') => recent.reduce((sum, step) => sum + step[key], 0) / recent.length;
        const scores = endOfEpoch ? ((await model.evaluateDataset(testSet, {})) as tf.Scalar[]) : [];
        const test = await scores[1]?.array();
        tf.dispose(scores);
        session.points.push({ step: session.step, loss: mean('loss'), accuracy: mean('accuracy'), test });
        recent = [];
        showSession(session);
      }

      const elapsed = performance.now() - since.time;
      if (session.paused || elapsed > CHECKPOINT_MS) {
        if (stopped) return;
        showSession(session);
        setText('rate', formatCount((1000 * since.samples) / elapsed));
        saving = save(model, session, loader.state());
        if (!(await saving)) setText('status', 'Training. This browser refuses storage, so a reload will start over.');
        since = undefined;
      }
      await breathe();
    }
  }
}

showCode('code', source.replace(/^\/\/.*\n/, ''));
train().catch((error) => {
  toggle.disabled = true;
  showError(error);
});
