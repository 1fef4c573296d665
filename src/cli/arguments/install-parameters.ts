// The file that holds an applet's install parameters.
import { fromHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";

const MAX_PARAMETERS_FILE = 64 * 1024;

export function readParameters(path: string): Uint8Array {
  const parameters = readHexFile(path);
  if (parameters.length > 0) return parameters;
  // An applet may take no parameters to mean its defaults, such as the test keys.
  throw new CardletError("bad-hex", `${path} holds no parameters`, {
    hint: "Check the file. To install without parameters, leave out --params-file.",
  });
}

function readHexFile(path: string): Uint8Array {
  const text = readText(path, MAX_PARAMETERS_FILE);
  try {
    // Blanking a comment keeps the positions that an error gives.
    return fromHex(text.replace(/#.*/g, (comment) => " ".repeat(comment.length)));
  } catch (error) {
    if (!(error instanceof CardletError)) throw error;
    throw new CardletError(error.code, `${path} is ${error.message}`, { hint: error.hint });
  }
}
