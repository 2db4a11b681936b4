#!/usr/bin/env node
import { main } from './main.js';

void main('pipeline-manifold', true);
