#include "index.h"

/* The link on the path of `key` that points to `node`, which is NULL for the end of the path. */
static struct index_node **link_to(struct index *index, uintptr_t key,
                                   const struct index_node *node)
{
    struct index_node **link = &index->roots[key % INDEX_BUCKETS];

    for (key /= INDEX_BUCKETS; *link != node; key >>= 1)
        link = &(*link)->child[key & 1];
    return link;
}

void smpk_index_add(struct index *index, struct index_node *node, uintptr_t key)
{
    *node = (struct index_node){.key = key};
    *link_to(index, key, NULL) = node;
    index->count++;
}

/* Any leaf below the node has a key that fits its place. */
void smpk_index_remove(struct index *index, struct index_node *node)
{
    struct index_node **link = link_to(index, node->key, node);
    struct index_node **to_leaf = link;

    while ((*to_leaf)->child[0] || (*to_leaf)->child[1])
        to_leaf = &(*to_leaf)->child[!(*to_leaf)->child[0]];

    struct index_node *leaf = *to_leaf;
    *to_leaf = NULL;
    index->count--;
    if (leaf != node) {
        leaf->child[0] = node->child[0];
        leaf->child[1] = node->child[1];
        *link = leaf;
    }
}

struct index_node *smpk_index_find(const struct index *index, uintptr_t key,
                                   bool (*is_it)(struct index_node *, const void *),
                                   const void *data)
{
    struct index_node *node = index->roots[key % INDEX_BUCKETS];

    for (uintptr_t bits = key / INDEX_BUCKETS;
         node && (node->key != key || (is_it && !is_it(node, data))); bits >>= 1)
        node = node->child[bits & 1];
    return node;
}

/* Children come first, so a removal moves only nodes that have been visited. */
static void visit_tree(struct index_node *root, void (*visit)(struct index_node *))
{
    if (!root)
        return;
    visit_tree(root->child[0], visit);
    visit_tree(root->child[1], visit);
    visit(root);
}

void smpk_index_visit(const struct index *index, void (*visit)(struct index_node *))
{
    for (int i = 0; i < INDEX_BUCKETS && index->count; i++)
        visit_tree(index->roots[i], visit);
}

void smpk_index_clear(struct index *index)
{
    if (index->count)
        __builtin_memset(index, 0, sizeof *index);
}
