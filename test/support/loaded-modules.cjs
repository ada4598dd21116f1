// Preloaded into a process that is to leave behind a list of the modules that it loaded.
process.on('exit', () => {
  const file = `${process.env.TEST_FOLDER}/${process.pid}.modules`;
  process.getBuiltinModule('node:fs').writeFileSync(file, Object.keys(require.cache).join('\n'));
});
