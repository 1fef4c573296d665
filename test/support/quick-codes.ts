// Makes access codes cheap in a Jest test. Import the product after it, with `await import`.
import * as crypto from "node:crypto";
import { jest } from "@jest/globals";
import { scrypt } from "./quick-srp.js";

jest.unstable_mockModule("node:crypto", () => ({ ...crypto, scrypt }));
