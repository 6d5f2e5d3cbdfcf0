pragma circom 2.2.0;

// Has each kind of input: a signal, a matrix, a bus, and an array of buses that hold buses.

bus Point() {
    signal x;
    signal y;
}

bus Segment() {
    Point() ends[2];
    signal tag;
}

template Bit() {
    signal input in;
    in * (in - 1) === 0;
}

template Shapes() {
    signal input scale;
    signal input flag;
    signal input matrix[2][2];
    input Point() origin;
    input Segment() segments[2];
    signal output determinant;
    signal output sum;

    component bit = Bit();
    bit.in <== flag;
    if (flag == 1) {
        log("scale is", scale, "and twice that is", 2 * scale);
        log(origin.x \ origin.y);
    }

    signal diagonal <== matrix[0][0] * matrix[1][1];
    determinant <== diagonal - matrix[0][1] * matrix[1][0];

    var total = origin.x + 2 * origin.y;
    for (var i = 0; i < 2; i++) {
        total = 3 * total + segments[i].tag;
        for (var j = 0; j < 2; j++) {
            total = 5 * total + segments[i].ends[j].x + 7 * segments[i].ends[j].y;
        }
    }
    sum <== scale * total;
}

component main { public [scale] } = Shapes();
