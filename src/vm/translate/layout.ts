// Puts a method's blocks in order, and gives each jump between them a form in JavaScript.

export interface Block {
  /** The method starts at block 0. */
  readonly id: number;
  readonly pc: number;
  lines: string[];
  /** Those that it jumps to. */
  successors: Block[];
  /** The one that it runs on into. */
  next: Block | undefined;
}

/** Labels nest as deep as a method has blocks, and V8's parser recurses on them. */
const MAX_NESTED_BLOCKS = 300;
const JUMP = /p=(\d+);continue;/g;

export function jumpTo({ id }: Block): string {
  return `p=${id};continue;`;
}

/** Takes any flow of control. The variable `p` says which block is next. */
export function asSwitch(blocks: readonly Block[]): string {
  const cases = blocks.map(
    (block, index) => `case ${block.id}:${codeOf(block, blocks[index + 1])}`,
  );
  return `for(;;)switch(p){\n${cases.join("\n")}}`;
}

/**
 * As loops and labelled statements, which V8 optimizes far better. Undefined unless each loop is a
 * run of blocks that is entered only at its first, as javac's are.
 */
export function asLoops(blocks: readonly Block[]): string | undefined {
  if (blocks.length > MAX_NESTED_BLOCKS || blocks[0]?.id !== 0) return undefined;
  const places = new Map(blocks.map(({ id }, index) => [id, index]));
  const jumps = blocks.flatMap(({ successors, next }, from) =>
    [...successors, ...(next && next !== blocks[from + 1] ? [next] : [])].map(({ id }) => ({
      from,
      to: places.get(id) ?? 0,
    })),
  );
  // From each loop's first block to its last. One that starts inside another also ends inside it.
  const loops = new Map<number, number>();
  for (let first = blocks.length - 1; first >= 0; first--) {
    let last = Math.max(-1, ...jumps.filter(({ to }) => to === first).map(({ from }) => from));
    if (last < first) continue;
    for (let inner = first + 1; inner <= last; inner++)
      last = Math.max(last, loops.get(inner) ?? 0);
    if (jumps.some(({ from, to }) => from < first && to > first && to <= last)) return undefined;
    loops.set(first, last);
  }
  const jumpedTo = new Set(jumps.filter(({ from, to }) => to > from).map(({ to }) => to));

  const single = (at: number, block: Block): string =>
    codeOf(block, blocks[at + 1]).replace(JUMP, (_, id: string) => {
      const to = places.get(Number(id)) ?? 0;
      return to > at ? `break B${to};` : `continue L${to};`;
    });
  const run = (first: number, last: number, isLoop: boolean): string => {
    let text = "";
    for (let at = first, block; at <= last && (block = blocks[at]); at++) {
      if (at > first && jumpedTo.has(at)) text = `B${at}:{${text}}\n`;
      const end = isLoop && at === first ? undefined : loops.get(at);
      text +=
        end === undefined ? single(at, block) : `L${at}:for(;;){\n${run(at, end, true)}break}`;
      at = end ?? at;
    }
    return text;
  };
  return run(0, blocks.length - 1, false);
}

function codeOf({ lines, next }: Block, following: Block | undefined): string {
  return `${lines.join("\n")}${next === undefined || next === following ? "" : jumpTo(next)}\n`;
}
