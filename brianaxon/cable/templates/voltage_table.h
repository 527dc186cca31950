// Functions of v, as a parabola on each 0.25 mV from -150 to +100 mV.
const double TABLE_LOWEST = -0.15;
const double TABLE_STEP = 0.00025;
const int TABLE_ROWS = 1000;

// A stretch of compartments that all carry a mechanism.
// It is kept short, so that what is looked up for it stays in the first-level cache.
struct Run { int start, stop; };
const int LONGEST_RUN = 128;

// Where each compartment's v lies in the tables.
struct TablePlaces
{
    alignas(64) uint64_t row[COMPARTMENTS];
    alignas(64) double within[COMPARTMENTS];
    // Whether any row is 0, which sends its compartment to the equations themselves.
    bool some_outside;

    // From 2048 to 4096 the bits of a double are a fixed-point number, with 41 after the point.
    // To cut them there is quicker than a conversion to an integer and back.
    __attribute__((noinline)) void find(const double* v, const bool tables)
    {
        const double blank = 2048;
        const uint64_t last = tables ? TABLE_ROWS : 0;
        uint64_t any = 0;
        INDEPENDENT
        for (int i = 0; i < COMPARTMENTS; i++)
        {
            const double place = v[i] * (1 / TABLE_STEP) + (blank + 1 - TABLE_LOWEST / TABLE_STEP);
            const uint64_t whole = to_bits(place) >> 41, number = whole - (to_bits(blank) >> 41);
            // Past either end, one of the differences wraps round and sets the top bit.
            const uint64_t outside = ((number - 1) | (last - number)) >> 63;
            row[i] = number & (outside - 1);
            within[i] = place - from_bits(whole << 41);
            any |= outside;
        }
        some_outside = any;
    }
};

// The two uses of a table. Each is given a pair of columns, for one compartment or a vector of them.
struct AdvanceGates
{
    double* const* gates;

    template <class T> void operator()(const int pair, const ptrdiff_t i, const T& a, const T& b) const
    {
        T x;
        std::memcpy(&x, gates[pair] + i, sizeof x);
        x = a + b * x;
        std::memcpy(gates[pair] + i, &x, sizeof x);
    }
};

struct KeepColumns
{
    double (*columns)[LONGEST_RUN];
    int start;

    template <class T> void operator()(const int pair, const ptrdiff_t i, const T& a, const T& b) const
    {
        std::memcpy(columns[2 * pair] + (i - start), &a, sizeof a);
        std::memcpy(columns[2 * pair + 1] + (i - start), &b, sizeof b);
    }
};

template <int PAIRS, void (*evaluate)(double, double*)>
class VoltageTable
{
    static const int WIDTH = 2 * PAIRS;

public:
    __attribute__((noinline)) void fill()
    {
        double low[WIDTH], middle[WIDTH], high[WIDTH];
        evaluate(TABLE_LOWEST, high);
        for (int row = 1; row <= TABLE_ROWS; row++)
        {
            std::copy(high, high + WIDTH, low);
            evaluate(TABLE_LOWEST + (row - 0.5) * TABLE_STEP, middle);
            evaluate(TABLE_LOWEST + row * TABLE_STEP, high);
            for (int k = 0; k < WIDTH; k++)
            {
                terms[row][0][k] = low[k];
                terms[row][2][k] = 2 * (low[k] + high[k] - 2 * middle[k]);
                terms[row][1][k] = high[k] - low[k] - terms[row][2][k];
            }
        }
    }

    template <class Use>
    void look_up(const Run run, const TablePlaces& places, const double* v, const Use use) const
    {
        ptrdiff_t i = run.start;
#ifdef __AVX__
        if (!places.some_outside)
            for (; i + 4 <= run.stop; i += 4)
                look_up_four(places.row + i, places.within + i, i, use);
#endif
        for (; i < run.stop; i++)
        {
            const auto& term = terms[places.row[i]];
            const double w = places.within[i];
            double x[WIDTH];
            if (places.row[i] == 0)
                evaluate(v[i], x);
            else
                for (int k = 0; k < WIDTH; k++)
                    x[k] = term[0][k] + w * (term[1][k] + w * term[2][k]);
            for (int pair = 0; pair < PAIRS; pair++)
                use(pair, i, x[2 * pair], x[2 * pair + 1]);
        }
    }

private:
    // Row 0 is not used.
    alignas(64) double terms[TABLE_ROWS + 1][3][WIDTH];

#ifdef __AVX__
    // A vector holds a compartment's columns, and is then turned to hold a column's compartments.
    // Left to do the turning, g++ takes twice the shuffles, or goes through memory.
    template <class Use>
    void look_up_four(const uint64_t* rows, const double* within, const ptrdiff_t i, const Use use) const
    {
        const uint64_t row[4] = {rows[0], rows[1], rows[2], rows[3]};
        __m256d x[4];
        for (int pair = 0; pair + 1 < PAIRS; pair += 2)
        {
            for (int j = 0; j < 4; j++)
            {
                const auto term = [&](const int n) { return _mm256_loadu_pd(terms[row[j]][n] + 2 * pair); };
                x[j] = term(0) + within[j] * (term(1) + within[j] * term(2));
            }
            const __m256d a = _mm256_unpacklo_pd(x[0], x[1]), b = _mm256_unpacklo_pd(x[2], x[3]);
            const __m256d c = _mm256_unpackhi_pd(x[0], x[1]), d = _mm256_unpackhi_pd(x[2], x[3]);
            use(pair, i, _mm256_permute2f128_pd(a, b, 0x20), _mm256_permute2f128_pd(c, d, 0x20));
            use(pair + 1, i, _mm256_permute2f128_pd(a, b, 0x31), _mm256_permute2f128_pd(c, d, 0x31));
        }
        if (PAIRS % 2 == 0)
            return;
        // A last pair, of two compartments at a time.
        const __m256d all = _mm256_loadu_pd(within);
        const __m256d w[2] = {_mm256_unpacklo_pd(all, all), _mm256_unpackhi_pd(all, all)};
        for (int j = 0; j < 2; j++)
        {
            const auto term = [&](const int n) {
                const __m256d low = _mm256_castpd128_pd256(_mm_loadu_pd(terms[row[j]][n] + WIDTH - 2));
                return _mm256_insertf128_pd(low, _mm_loadu_pd(terms[row[j + 2]][n] + WIDTH - 2), 1);
            };
            x[j] = term(0) + w[j] * (term(1) + w[j] * term(2));
        }
        use(PAIRS - 1, i, _mm256_unpacklo_pd(x[0], x[1]), _mm256_unpackhi_pd(x[0], x[1]));
    }
#endif
};
