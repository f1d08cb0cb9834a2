/** Lets a change be taken back. Outside a transaction it keeps nothing. */
export class Journal {
  private undo: (() => void)[] | undefined;

  /** Notes how to take back what has just been done. */
  note(takeBack: () => void): void {
    this.undo?.push(takeBack);
  }

  /** Takes back all that `change` does, unless it returns true. Transactions may nest. */
  transact(change: () => boolean): boolean {
    const outer = this.undo;
    const undo: (() => void)[] = (this.undo = []);
    let isKept = false;
    try {
      return (isKept = change());
    } finally {
      this.undo = outer;
      if (isKept) for (const step of undo) outer?.push(step);
      else for (const step of undo.reverse()) step();
    }
  }
}
