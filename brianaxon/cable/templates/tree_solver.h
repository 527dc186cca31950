// Gaussian elimination on a tree, from the tips inwards (Hines 1984, Int J Biomed Comput 15:69).
// A node has the potential of the axoplasm and, under myelin, that of the periaxonal space:
//     | d  c  | |inner|   | b  |
//     | c  dp | |outer| = | bp |    plus the links to its neighbours.
// solve() leaves the two potentials in b and bp.
struct Node { double d, b; };

class TreeSolver
{
public:
    std::vector<Node> nodes;
    std::vector<double> c, dp, bp;
    // What the links add to d and dp.
    std::vector<double> d_links, dp_links;

    void reset(const int count)
    {
        // One more node, which nothing reads, stands as the root's parent.
        for (std::vector<double>* column : {&c, &dp, &bp, &d_links, &dp_links})
            column->assign(count + 1, 0.0);
        nodes.assign(count + 1, Node{1, 0});
        links.clear();
        blocks.clear();
        block_of.clear();
    }

    // Links come tips first, and the root last. g and gp are their two conductances.
    void add_link(const int child, const int parent, const double g, const double gp,
                  const bool child_sheathed, const bool parent_sheathed)
    {
        const int above = parent < 0 ? (int)nodes.size() - 1 : parent;
        d_links[child] += g;
        d_links[above] += g;
        dp_links[child] += gp;
        dp_links[above] += gp;
        links.push_back(Link{&nodes[child], &nodes[above], g});
        block_of.push_back(child_sheathed ? (int)blocks.size() : -1);
        // A bare neighbour holds its end of the periaxonal link at the potential of the bath.
        if (child_sheathed)
            blocks.push_back(Block{parent_sheathed ? gp : 0.0, 0.0, 0.0, 0.0});
    }

    // Returns the potential of the root, which is not finite if any entry was not.
    __attribute__((noinline)) double solve()
    {
        if (blocks.empty())
            sweep<false>();
        else
            sweep<true>();
        return links.back().child->b;
    }

private:
    // A node as a vector, so that one division serves d and b.
    typedef double Two __attribute__((vector_size(16), aligned(8), may_alias));
    struct Link { Node *child, *parent; double g; };
    struct Block { double gp, inner_outer, outer_inner, outer_outer; };
    std::vector<Link> links;
    std::vector<Block> blocks;
    std::vector<int> block_of;

    template <bool DOUBLE>
    void sweep()
    {
        Node* const node = nodes.data();
        double* const C = c.data(); double* const DP = dp.data(); double* const BP = bp.data();
        const Link* const link = links.data();
        const int* const sheath = block_of.data();
        const ptrdiff_t count = links.size();
        // Elimination leaves in d how closely a node follows its parent.
        #pragma GCC unroll 2
        for (ptrdiff_t k = 0; k < count; k++)
        {
            Node *const child = link[k].child, *const parent = link[k].parent;
            const double g = link[k].g, d = child->d, b = child->b;
            if (!DOUBLE || sheath[k] < 0)
            {
                const Two solved = Two{g, b} / d;
                *(Two*)child = solved;
                *(Two*)parent += Two{-g, g} * solved;
                continue;
            }
            const ptrdiff_t i = child - node, p = parent - node;
            Block& block = blocks[sheath[k]];
            const double gp = block.gp, inverse = 1 / (d * DP[i] - C[i] * C[i]);
            const double m11 = DP[i] * inverse, m12 = -C[i] * inverse, m22 = d * inverse;
            const double inner = m11 * b + m12 * BP[i], outer = m12 * b + m22 * BP[i];
            block.inner_outer = gp * m12;
            block.outer_inner = g * m12;
            block.outer_outer = gp * m22;
            *(Two*)child = Two{g * m11, inner};
            BP[i] = outer;
            *(Two*)parent += Two{-g * g * m11, g * inner};
            C[p] -= g * gp * m12;
            DP[p] -= gp * gp * m22;
            BP[p] += gp * outer;
        }
        #pragma GCC unroll 2
        for (ptrdiff_t k = count - 2; k >= 0; k--)
        {
            Node *const child = link[k].child, *const parent = link[k].parent;
            if (!DOUBLE || sheath[k] < 0)
            {
                child->b += child->d * parent->b;
                continue;
            }
            const ptrdiff_t i = child - node, p = parent - node;
            const Block& block = blocks[sheath[k]];
            const double inner = parent->b, outer = BP[p];
            child->b += child->d * inner + block.inner_outer * outer;
            BP[i] += block.outer_inner * inner + block.outer_outer * outer;
        }
    }
};
