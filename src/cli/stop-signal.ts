/** The first Ctrl-C stops the work and tidies up; a second ends the process at once. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => controller.abort(Object.assign(new Error(signal), { code: signal })));
  }
  return controller.signal;
}
