#!/usr/bin/env node
import { main } from './main.js';

void main('manifold', false);
