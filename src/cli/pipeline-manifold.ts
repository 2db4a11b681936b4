#!/usr/bin/env node
import { launch } from './launch.js';

void launch(__filename).program.main('pipeline-manifold', true);
