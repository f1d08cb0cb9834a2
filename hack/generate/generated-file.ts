export interface GeneratedFile {
  /** From the root of the repository. */
  readonly path: string;
  readonly content: string;
}

export type Generator = () => GeneratedFile[] | Promise<GeneratedFile[]>;
