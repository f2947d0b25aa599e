#!/usr/bin/env node
require('node:module').enableCompileCache?.();
require('../dist/main.js').main(require('node:path').dirname(__dirname));
