#!/usr/bin/env node
// Scripts and debuggers' launch settings call Vite by this path.
import './subito.js'
