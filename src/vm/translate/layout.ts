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
  /** Whether it invokes a method. */
  calls: boolean;
}

/** Labels nest as deep as a method has blocks, and V8's parser recurses on them. */
const MAX_NESTED_BLOCKS = 300;
/** An innermost loop that calls nothing is written out this often, or to about this many characters. */
const UNROLL = { times: 8, length: 10_000 };

/** Stands for a jump until the layout is known. A jump back costs `work`, so that no loop is endless. */
export function jumpTo({ id }: Block, work = 0, place = 0): string {
  return `goto ${id} ${work} ${place};`;
}

interface Jump {
  readonly id: number;
  readonly work: number;
  readonly place: number;
}

/** `form` may leave a jump for later. */
function resolve(text: string, form: (jump: Jump) => string | undefined): string {
  return text.replace(
    /goto (\d+) (\d+) (-?\d+);/g,
    (jump, id: string, work: string, place: string) =>
      form({ id: Number(id), work: Number(work), place: Number(place) }) ?? jump,
  );
}

function pay({ work, place }: Jump): string {
  return work === 0 ? "" : `if((vm.fuel-=${work})<0)runAway(vm,${place});`;
}

/** Takes any flow of control. The variable `p` says which block is next. */
export function asSwitch(blocks: readonly Block[], enclose = (loop: string) => loop): string {
  const cases = blocks.map((block, at) => `case ${block.id}:${codeOf(block, blocks[at + 1])}`);
  const text = enclose(`for(;;)switch(p){\n${cases.join("\n")}}`);
  return resolve(text, (jump) => `${pay(jump)}p=${jump.id};continue;`);
}

/**
 * As loops and labelled statements, which V8 optimizes far better. Undefined unless each loop is a
 * run of blocks that is entered only at its first, as javac's are.
 */
export function asLoops(blocks: readonly Block[]): string | undefined {
  if (blocks.length > MAX_NESTED_BLOCKS || blocks[0]?.id !== 0) return undefined;
  const places = new Map(blocks.map(({ id }, at) => [id, at]));
  const jumps = blocks.flatMap(({ successors, next }, from) =>
    [...successors, ...(next && next !== blocks[from + 1] ? [next] : [])].map(({ id }) => ({
      from,
      to: places.get(id) ?? 0,
    })),
  );
  const loops = findLoops(blocks.length, jumps);
  if (loops === undefined) return undefined;
  const jumpedTo = new Set(jumps.filter(({ from, to }) => to > from).map(({ to }) => to));

  const run = (first: number, last: number, isLoop: boolean): string => {
    let text = "";
    for (let at = first, block; at <= last && (block = blocks[at]); at++) {
      if (at > first && jumpedTo.has(at)) text = `B${at}:{${text}}\n`;
      const end = isLoop && at === first ? undefined : loops.get(at);
      if (end === undefined) {
        text += resolve(codeOf(block, blocks[at + 1]), (jump) => {
          const to = places.get(jump.id) ?? 0;
          return to > at ? `${pay(jump)}break B${to};` : undefined;
        });
      } else {
        const plain = blocks.slice(at, end + 1).every(({ calls }) => !calls);
        const innermost = [...loops.keys()].every((other) => other <= at || other > end);
        text += (plain && innermost ? unrolled : loop)(block.id, run(at, end, true));
        at = end;
      }
    }
    return text;
  };
  return run(0, blocks.length - 1, false);
}

/** From each loop's first block to its last. One that starts inside another also ends inside it. */
function findLoops(
  count: number,
  jumps: readonly { from: number; to: number }[],
): Map<number, number> | undefined {
  const loops = new Map<number, number>();
  for (let first = count - 1; first >= 0; first--) {
    let last = -1;
    for (const { from, to } of jumps) if (to === first && from > last) last = from;
    if (last < first) continue;
    for (let at = first + 1; at <= last; at++) last = Math.max(last, loops.get(at) ?? 0);
    if (jumps.some(({ from, to }) => from < first && to > first && to <= last)) return undefined;
    loops.set(first, last);
  }
  return loops;
}

function loop(head: number, body: string): string {
  const again = `continue L${head};`;
  const turn = resolve(body, (jump) => (jump.id === head ? pay(jump) + again : undefined));
  return `L${head}:for(;;){\n${turn}break}`;
}

/** V8 forgets at each turn of a loop what it has checked, so one turn does the work of several. */
function unrolled(head: number, body: string): string {
  let dearest = { id: head, work: 0, place: 0 };
  const turn = resolve(body, (jump) => {
    if (jump.id !== head) return undefined;
    if (jump.work > dearest.work) dearest = jump;
    return "break T;";
  });
  const times = Math.min(UNROLL.times, Math.ceil(UNROLL.length / turn.length));
  const turns = `T:{${turn}break L${head}}\n`.repeat(times);
  return `L${head}:for(;;){\n${turns}${pay({ ...dearest, work: times * dearest.work })}}`;
}

function codeOf({ lines, next }: Block, following: Block | undefined): string {
  return `${lines.join("\n")}${next === undefined || next === following ? "" : jumpTo(next)}\n`;
}
