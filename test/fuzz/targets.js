// Each target has `seeds`, bytes or text, and a `run` that throws if an input shows a fault.
import { capTargets } from "./cap-targets.js";
import { cardTargets } from "./card-targets.js";
import { fileTargets } from "./file-targets.js";
import { messageTargets } from "./message-targets.js";

export const targets = { ...messageTargets, ...fileTargets, ...cardTargets, ...capTargets };
