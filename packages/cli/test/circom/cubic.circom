pragma circom 2.0.0;

// Knowledge of x, with y = x³ + k·x + 5 and z = -x·y.
template Cubic() {
    signal input k;
    signal input x;
    signal output y;
    signal output z;
    signal square <== x * x;
    y <== (square + k) * x + 5;
    z <== -x * y;
}

component main { public [k] } = Cubic();
