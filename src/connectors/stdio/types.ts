declare module '../../config/types.js' {
  interface InputsByKey {
    /** Standard input, with settings. */
    stdin: InputSettings & Unpacking & { stdin?: true };
  }
  interface StagesByKey {
    /** Writes to standard output. */
    stdout: StageSettings & { stdout: true };
  }
}

export {};
