#!/usr/bin/env node
import { runCli } from "./program.ts";
import { guardStandardStreams } from "./terminal/standard-streams.ts";

guardStandardStreams();
process.exitCode = await runCli(process.argv.slice(2), process);
