% SPDX-License-Identifier: GPL-3.0-or-later
% Writes octave-7.mat, with a variable of each type. Run it with: octave octave-7.m
save_header_format_string("# Created by Octave 7.3.0");
number = 2.5; z = 1 - 2i; truth = true; truths = [true false; false false; true true];
plain = [1 2 3; 4 NaN -Inf]; waves = [1+2i 3 NA; 0.1 4i -5];
cube = reshape(1:12, 2, 3, 2) * (1 + 0.5i);
singles = single([1 2 3; 4 5 6] * 1i); one_single = single(0.5);
bytes = int8([1 2 3; -4 5 6]); big = uint64(7);
tenths = 0:0.1:0.3; down = 5:-2:0; diagonal = eye(2, 3) * 2i; found = find([0 1 1]);
global shared; shared = [8 9];
words = dec2bin([0 1 3 2]); trap = "Größe\n# name: number\n# type: scalar\n7\n";
pages = repmat('ab', [2 1 2]); nothing = []; no_text = ''; no_cells = {};
no_records = struct('a', {});
cells = {[1 2], 'a'; [3 4], []}; nested.inner.h = [1 2i]; nested.note = 'hall';
trace = struct('csi', {[1 2i], [3 4i], [5 6i]}, 'note', 'k');
thin = sparse([1 0; 0 2i]); swap = eye(3)(:, [2 1 3]); sine = @sin;
closure = @(x) x + number;
number = 3.5;
save octave-7.mat
