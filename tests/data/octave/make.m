% Wrote the files beside it, with Octave 7.3: octave make.m
save_header_format_string("# Created by Octave");
A = [1 2 3; 4 5 6.5];
S = sparse([1 3 2], [1 1 4], [1.5 -2 1e-100], 3, 4);
Z = sparse(2, 3);
L = A > 2;
SL = S != 0;
D = diag([1 2 3]);
R = 2 * eye(2, 3);
P = eye(3)(:, [2 3 1]);
back = 5:-2:0;
tenths = 0:0.1:0.3;
x = 2.5;
yes = true;
i8 = int8([1 -2; 3 4]);
f = single([1.5 2; 3 4]);
z = [1+2i 3; 4 5];
SZ = sparse([0 1i; 2 0]);
N = reshape(1:12, 2, 3, 2);
none = [];
empty = {};
blank = "";
text = "two\n# name: A\n# type: scalar\n9";
lines = ["one"; "two"];
s.A = A; s.note = "Größe"; s.in.SL = SL; s.c = {A', "word", {}};
c = {A, "text"; S, {x, 7}};
many = struct("M", {A, 2 * A}, "label", "same");
long = num2cell(1:12);
global g
g = [7 8];
save -v7 v7.mat
save -v6 v6.mat
save -v4 v4.mat A S x text
h = @(t) x * t;
sine = @sin;
save text.mat
save -zip zipped.mat
save -hdf5 hdf5.mat
system("gzip -9nf hdf5.mat");
[i, j, v] = find(S);
T = [i j v; 3 4 0];
save -ascii -double S.txt T
