#!/usr/bin/env node
import module from 'node:module'

// Node 22 and later keep compiled code between runs.
module.enableCompileCache?.()

const { runCli } = await import('../dist/node/cli.js')
await runCli(process.argv)
