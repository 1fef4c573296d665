// The project's Java Card packages. Each is a folder of Java files with a cap.json, which says how
// it is converted. Its CAP file is committed, and holds a hash of both.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The entry of a CAP file that holds the hash. */
export const STAMP = "META-INF/sources.sha256";

/**
 * cap.json has `package`, `aid`, the Java Card version as `target`, and the CAP file's path from the
 * project's root as `output`. It may have `applets` (the AID of each class), `version`, `imports`
 * (the names of other packages of ours), `globalPlatform` if it imports org.globalplatform, `int`,
 * and `debug` for a Debug component. That raises the CAP format from 2.1 to 2.2, so a package meant
 * for real cards gives `debugOutput`, the path of a second file that has one.
 */
export function capSources() {
  return ["applet/src", "examples"]
    .flatMap((top) =>
      readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(ROOT, top, name)),
    )
    .filter((path) => basename(path) === "cap.json")
    .map((path) => {
      const settings = JSON.parse(readFileSync(path, "utf8"));
      const names = readdirSync(dirname(path)).filter((name) => name.endsWith(".java"));
      const files = names.sort().map((name) => join(dirname(path), name));
      const hash = createHash("sha256").update(JSON.stringify(settings));
      for (const file of files) hash.update(readFileSync(file, "utf8").replaceAll("\r\n", "\n"));
      const defaults = { applets: {}, version: "1.0", imports: [] };
      const output = join(ROOT, settings.output);
      const debugOutput = settings.debugOutput && join(ROOT, settings.debugOutput);
      return { ...defaults, ...settings, output, debugOutput, files, hash: hash.digest("hex") };
    });
}
