using System.Security.Cryptography;
using System.Text;

namespace Parley.Memory.Conversations.Search;

/// <summary>
/// Words as PostgreSQL is given them. Each starts with a mark of its tenant, so that a search reads only its own
/// tenant's part of the index. That is for speed: the query still names the tenant.
/// </summary>
internal sealed class Terms(string tenant)
{
    /// <summary>A tsvector holds a megabyte, and a UTF-16 unit takes up to three bytes.</summary>
    private const int MaxPartLength = 250_000;

    /// <summary>How many words two parts share, so that words that stand together are found together.</summary>
    private const int Overlap = 100;

    private const int MaxQueryWords = 64;

    private readonly string _mark = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(tenant)), 0, 3);

    /// <summary>The words that a query asks for, each of which may be the start of a longer one.</summary>
    public static string[] Wanted(string query) =>
        [.. Words.In(query).Where(word => !word.IsTail).Select(word => word.Text).Distinct().Take(MaxQueryWords)];

    /// <summary>A tsquery. No word holds a quote or a backslash, so none can be taken for syntax.</summary>
    public string Query(IEnumerable<string> wanted) => string.Join(" & ", wanted.Select(word => $"'{_mark}{word}':*"));

    /// <summary>A text's distinct terms, with spaces between them, in parts that each fit a tsvector.</summary>
    public IEnumerable<string> PartsOf(string text)
    {
        HashSet<string> part = [];
        Queue<string> latest = [];
        var length = 0;
        foreach (var word in Words.In(text))
        {
            if (length > MaxPartLength)
            {
                yield return Write(part);
                (part, length) = ([.. latest], 0);
            }

            length += part.Add(word.Text) ? word.Text.Length + _mark.Length : 0;
            latest.Enqueue(word.Text);
            if (latest.Count > Overlap)
            {
                latest.Dequeue();
            }
        }

        if (part.Count > 0)
        {
            yield return Write(part);
        }
    }

    private string Write(HashSet<string> words) => _mark + string.Join($" {_mark}", words);
}
