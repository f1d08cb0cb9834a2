// Loaded into the operator with --expose-gc. On SIGUSR2 it logs the size of what is still in use.
process.on('SIGUSR2', () => {
  globalThis.gc();
  console.log(JSON.stringify({ liveHeapBytes: process.memoryUsage().heapUsed }));
});
