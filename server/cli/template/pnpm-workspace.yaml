packages: ['.']
# pnpm asks about each install script. esbuild works without its own.
allowBuilds:
  esbuild: false
