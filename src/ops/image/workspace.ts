// Recycled scratch memory with the kernels that work on it. Each image in flight has a workspace of its own.
import { ShardfeedError } from '../../base/errors.ts';
import type { Kernels } from './kernels.ts';
import { scalarKernels } from './scalar.ts';
import { KERNELS_BASE64 } from './wasm/kernels.generated.ts';

const PAGE = 2 ** 16;
/** Kernels address memory with signed 32-bit numbers. */
const MAX_BYTES = 2 ** 31 - PAGE;
/** WebAssembly memory never shrinks, so a workspace that one huge image blew up is dropped. */
const KEEP_BYTES = 2 ** 27;

/** The start of the memory is never reserved. A decoder keeps its tables there while it runs. */
const UNUSED = 2 * PAGE;

/** One file of `assembly/`. Each is compiled when it is first used, and is only in the bundles that use it. */
export interface Program<K> {
  base64: string;
  /** The same kernels in JavaScript. Without a twin, ask `compiles` first. */
  twin?(buffer: ArrayBuffer): K;
  compiled?: WebAssembly.Module | null;
}

const KERNELS: Program<Kernels> = { base64: KERNELS_BASE64, twin: scalarKernels };
const idle: Workspace[] = [];

export function compiles(program: Program<unknown>): boolean {
  if (program.compiled === undefined) {
    try {
      // WebKit compiles what its policy forbids, and refuses only to run it. This module is empty.
      new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0)));
      program.compiled = new WebAssembly.Module(Uint8Array.from(atob(program.base64), (char) => char.charCodeAt(0)));
    } catch {
      // A Content-Security-Policy without 'wasm-unsafe-eval', or an engine without SIMD.
      program.compiled = null;
    }
  }
  return program.compiled !== null;
}

export function roundUp16(size: number): number {
  return Math.ceil(size / 16) * 16;
}

export class Workspace {
  /** Replaced when `reserve` grows the memory. */
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(0);
  private readonly memory = compiles(KERNELS) ? new WebAssembly.Memory({ initial: 0 }) : undefined;
  private readonly loaded = new Map<Program<unknown>, unknown>();
  private floats = new Float32Array(0);
  private used = UNUSED;
  private lastView?: Uint8Array | Float32Array;
  private lastViewAt = 0;

  get kernels(): Kernels {
    return this.kernelsOf(KERNELS);
  }

  /** Good until the next `reserve`. */
  kernelsOf<K>(program: Program<K>): K {
    let kernels = this.loaded.get(program);
    if (!kernels) {
      const { memory } = this;
      kernels =
        memory && compiles(program)
          ? new WebAssembly.Instance(program.compiled as WebAssembly.Module, { env: { memory } }).exports
          : program.twin?.(this.bytes.buffer);
      this.loaded.set(program, kernels);
    }
    return kernels as K;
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
      this.loaded.clear();
    }
    this.floats = new Float32Array(this.bytes.buffer);
  }
}

/** A workspace that is the caller's until `release()`. */
export function takeWorkspace(): Workspace {
  return idle.pop() ?? new Workspace();
}
