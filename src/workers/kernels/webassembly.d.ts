// The part of the WebAssembly API in use here. TypeScript keeps the rest in its DOM library.
declare namespace WebAssembly {
  function validate(bytes: Uint8Array): boolean;

  class Memory {
    constructor(descriptor: { initial: number; maximum: number; shared: true });
    readonly buffer: SharedArrayBuffer;
  }

  class Module {
    constructor(bytes: Uint8Array);
  }

  class Instance {
    constructor(module: Module, imports: Record<string, Record<string, unknown>>);
    readonly exports: unknown;
  }
}
