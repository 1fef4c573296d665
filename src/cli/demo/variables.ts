/** Runs `work` with more environment variables, which then go again. */
export async function withVariables(
  values: Record<string, string>,
  work: () => Promise<unknown>,
): Promise<void> {
  const before = process.env;
  process.env = { ...before, ...values };
  try {
    await work();
  } finally {
    process.env = before;
  }
}
