// Installs the last commit as a user would. Uncommitted changes take no part.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { temporaryFolder } from "../support/cards.ts";
import { ROOT, start } from "../support/cli.ts";

const SLOW = 15 * 60_000;
const BINDING = "node_modules/pcsclite/build/Release/pcsclite.node";
const STALE = "dist/card/removed-long-ago.js";

const folder = temporaryFolder();
const clone = join(folder, "clone");
const tool = (path) => join(ROOT, "node_modules", path);
// `npm run` hands its own project's settings down, and a user's shell has none of them.
const env = Object.fromEntries(
  Object.entries({ ...process.env, CARDLET_HOME: join(folder, "home") }).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
  ),
);
const run = (cwd, program, ...args) => start(program, args, { cwd, env }).done;
const bin = (project) => join(project, "node_modules/.bin/cardlet");

async function succeed(cwd, program, ...args) {
  const { code, stdout, stderr } = await run(cwd, program, ...args);
  if (code !== 0) throw new Error(`${program} ${args.join(" ")}: ${code}\n${stdout}${stderr}`);
  return stdout;
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

async function install(project, ...args) {
  write(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await succeed(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...args);
}

let packed;
const tarball = () => join(clone, packed.filename);

beforeAll(async () => {
  await succeed(folder, "git", "clone", "--quiet", ROOT, clone);
  symlinkSync(tool(""), join(clone, "node_modules"));
  write(join(clone, STALE), "");
  packed = Object.values(JSON.parse(await succeed(clone, "npm", "pack", "--json")))[0];
}, SLOW);

test("the tarball holds the build of today's sources, and no test but the example's", () => {
  const paths = packed.files.map(({ path }) => path);
  const tops = [...new Set(paths.map((path) => path.split("/")[0]))].sort();
  expect(tops.join(" ")).toBe("LICENSE README.md applet dist docs examples package.json vectors");
  expect(paths).toContain("dist/cli/main.js");
  expect(paths).not.toContain(STALE);
  expect(paths.filter((path) => path.startsWith("applet/"))).toEqual(["applet/cardlet.cap"]);
  expect(paths.filter((path) => /\.test\.|tsbuildinfo/.test(path))).toEqual([
    "examples/java-applet/purse.test.js",
  ]);
});

function commandsRun(project) {
  test(
    "cardlet demo runs",
    async () => {
      expect(await succeed(project, bin(project), "demo")).toContain("cardlet token personalize");
    },
    SLOW,
  );

  test(
    "cardlet conformance passes a new card",
    async () => {
      await succeed(project, bin(project), "card", "new", "a.card");
      const output = await succeed(project, bin(project), "conformance", "a.card", "--json");
      const { passed, failed } = JSON.parse(output);
      expect(failed).toBe(0);
      expect(passed).toBeGreaterThan(0);
    },
    SLOW,
  );
}

describe("installed from the tarball with --ignore-scripts", () => {
  const project = join(folder, "without-scripts");
  beforeAll(() => install(project, "--ignore-scripts", tarball()), SLOW);
  commandsRun(project);

  test("cardlet apdu send starts from a bundle, not from a file for each module", async () => {
    const coverage = join(folder, "coverage");
    await succeed(project, bin(project), "card", "new", "b.card");
    const options = { cwd: project, env: { ...env, NODE_V8_COVERAGE: coverage } };
    const send = start(bin(project), ["apdu", "send", "b.card", "00A4040000"], options);
    expect(await send.done).toMatchObject({ code: 0 });
    const { result } = JSON.parse(readFileSync(join(coverage, readdirSync(coverage)[0]), "utf8"));
    const loaded = result.filter(({ url }) => url.includes("/cardlet/dist/"));
    expect(loaded.length).toBeGreaterThan(0);
    expect(loaded.length).toBeLessThan(10);
  });

  test("cardlet demo applet runs a CAP file", async () => {
    expect(await succeed(project, bin(project), "demo", "applet")).toContain("4 cuts, 1 torn");
  });

  test("cardlet readers says how to get the PC/SC binding", async () => {
    expect(existsSync(join(project, BINDING))).toBe(false);
    const { code, stderr } = await run(project, bin(project), "readers");
    expect(code).toBe(1);
    expect(stderr).toMatch(/not built[^]*libpcsclite-dev/);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe("installed from the tarball", () => {
  const project = join(folder, "from-tarball");
  const USE = `
    import { fromHex, toHex } from "cardlet/apdu";
    import { createCard } from "cardlet/card";
    import { select, Token } from "cardlet/host";
    import { openNetwork } from "cardlet/services";

    const card = createCard();
    const fci = toHex(await select(card, fromHex("A000000151000000")));
    const network = await openNetwork({ home: "network-home" });
    const token = new Token(card, network);
    await token.prePersonalize();
    const { state } = await token.info();
    await network.close();`;

  beforeAll(() => {
    const { devDependencies } = JSON.parse(readFileSync(join(clone, "package.json"), "utf8"));
    return install(project, tarball(), `@types/node@${devDependencies["@types/node"]}`);
  }, SLOW);
  commandsRun(project);

  test(
    "a strict TypeScript project gets the types of each subpath",
    async () => {
      const compilerOptions = {
        module: "nodenext",
        target: "es2023",
        lib: ["es2023"],
        types: ["node"],
        strict: true,
        skipLibCheck: false,
      };
      // Each of these would compile if the subpath's types were missing.
      const mistakes = ["toHex(1)", "createCard(1)", "select(1)", "openNetwork(1)"]
        .map((call) => `// @ts-expect-error\n() => ${call};`)
        .join("\n");
      write(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["use.ts"] }));
      write(join(project, "use.ts"), `${USE}\n${mistakes}\nconsole.log(fci, state);`);
      await succeed(project, process.execPath, tool("typescript/bin/tsc"));
      const output = await succeed(project, process.execPath, "use.js");
      expect(output).toMatch(/^6F\w+ pre-personalized\n$/);
    },
    SLOW,
  );

  test(
    "a jest test imports each subpath",
    async () => {
      const check = `test("a token", () => expect(state).toBe("pre-personalized"));`;
      write(join(project, "use.test.js"), `${USE}\n${check}`);
      const jest = ["--experimental-vm-modules", tool("jest/bin/jest.js"), "--json"];
      const config = ["--config", JSON.stringify({ transform: {} })];
      const output = await succeed(project, process.execPath, ...jest, ...config);
      expect(JSON.parse(output)).toMatchObject({ success: true, numPassedTests: 1 });
    },
    SLOW,
  );
});

describe("installed from a git URL", () => {
  const project = join(folder, "from-git");
  beforeAll(() => install(project, `git+${pathToFileURL(clone)}`), SLOW);
  commandsRun(project);
});
