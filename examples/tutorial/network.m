function mpc = network
% Three buses in a ring. A cheap plant feeds a town and a wind farm's bus, and a dear one stands in the town.
mpc.version = '2';
mpc.baseMVA = 100;
% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1 3 0 0 0 0 1 1 0 20 1 1.1 0.9;
    2 1 4 0 0 0 1 1 0 20 1 1.1 0.9;
    3 1 1 0 0 0 1 1 0 20 1 1.1 0.9;
];
% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1 0 0 0 0 1 100 1 6 0.5;
    2 0 0 0 0 1 100 1 3 0;
];
% from to r x b rateA rateB rateC tap shift status
mpc.branch = [
    1 2 0 0.1 0 2.4 0 0 0 0 1;
    1 3 0 0.1 0 4 0 0 0 0 1;
    2 3 0 0.1 0 4 0 0 0 0 1;
];
% model startup shutdown n, and the cost per hour as c1*P + c0
mpc.gencost = [
    2 0 0 2 40 0;
    2 0 0 2 95 0;
];
