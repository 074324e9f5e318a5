// Recycled scratch memory with the kernels that work on it. Each image in flight has a workspace of its own.
import { ShardfeedError } from '../../base/errors.ts';
import { KERNELS_BASE64 } from './kernels.generated.ts';
import type { Kernels } from './kernels.ts';
import { scalarKernels } from './scalar.ts';

const PAGE = 2 ** 16;
/** Kernels address memory with signed 32-bit numbers. */
const MAX_BYTES = 2 ** 31 - PAGE;
/** WebAssembly memory never shrinks, so a workspace that one huge image blew up is dropped. */
const KEEP_BYTES = 2 ** 27;

/** The compiler folds constants into addresses on the assumption that this much of the memory is never used. */
const UNUSED = 1024;

const idle: Workspace[] = [];
let compiled: WebAssembly.Module | null | undefined;

function instantiate(): WebAssembly.Exports | undefined {
  try {
    if (compiled === undefined) {
      compiled = new WebAssembly.Module(Uint8Array.from(atob(KERNELS_BASE64), (char) => char.charCodeAt(0)));
    }
    return compiled ? new WebAssembly.Instance(compiled).exports : undefined;
  } catch {
    // A Content-Security-Policy without 'wasm-unsafe-eval', or an engine without SIMD.
    compiled = null;
    return undefined;
  }
}

export function roundUp16(size: number): number {
  return Math.ceil(size / 16) * 16;
}

export class Workspace {
  kernels!: Kernels;
  /** Replaced when `reserve` grows the memory. */
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(0);
  private readonly memory?: WebAssembly.Memory;
  private floats = new Float32Array(0);
  private used = UNUSED;
  private lastView?: Uint8Array | Float32Array;
  private lastViewAt = 0;

  constructor() {
    const exports = instantiate();
    if (!exports) return;
    this.kernels = exports as unknown as Kernels;
    this.memory = exports.memory as WebAssembly.Memory;
  }

  /** The position of `size` more bytes, followed by 16 that a vector may run into. Earlier contents stay. */
  reserve(size: number): number {
    const at = this.used;
    this.used += roundUp16(size) + 16;
    if (this.used > this.bytes.length) this.grow();
    return at;
  }

  write(at: number, floats: Float32Array): void {
    this.floats.set(floats, at / 4);
  }

  /** Copies `target.length` elements out. Images of one size reuse the view that this takes. */
  read(at: number, target: Uint8Array | Float32Array): void {
    let view = this.lastView;
    if (this.lastViewAt !== at || view?.length !== target.length || view.constructor !== target.constructor) {
      view = new (target instanceof Float32Array ? Float32Array : Uint8Array)(this.bytes.buffer, at, target.length);
      this.lastView = view;
      this.lastViewAt = at;
    }
    target.set(view);
  }

  release(): void {
    this.used = UNUSED;
    if (this.bytes.length <= KEEP_BYTES) idle.push(this);
  }

  private grow(): void {
    if (this.used > MAX_BYTES) {
      throw new ShardfeedError('limit', 'The image needs over 2 GiB of working memory. Store it in smaller tiles.');
    }
    const size = Math.min(MAX_BYTES, Math.ceil((this.used * 1.25) / PAGE) * PAGE);
    this.lastView = undefined;
    if (this.memory) {
      this.memory.grow((size - this.memory.buffer.byteLength) / PAGE);
      this.bytes = new Uint8Array(this.memory.buffer);
    } else {
      const old = this.bytes;
      this.bytes = new Uint8Array(size);
      this.bytes.set(old);
      this.kernels = scalarKernels(this.bytes.buffer);
    }
    this.floats = new Float32Array(this.bytes.buffer);
  }
}

/** A workspace that is the caller's until `release()`. */
export function takeWorkspace(): Workspace {
  return idle.pop() ?? new Workspace();
}
