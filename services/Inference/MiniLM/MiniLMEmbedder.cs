using Microsoft.Extensions.AI;
using Parley.Inference.Embeddings;

namespace Parley.Inference.MiniLM;

/// <summary><c>local/minilm</c>.</summary>
internal sealed class MiniLMEmbedder(KnownVectors known) : ITextEmbedder
{
    // A larger batch is no faster on a CPU, takes more memory, and keeps other calls waiting.
    private const int MaxBatchTokens = MiniLMModel.Window;
    private const int MaxThreads = 8;
    private const int QueryThreads = 2;

    public static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "minilm");

    private static readonly string ModelFile = Path.Combine(Folder, "model.onnx");

    private readonly WordPieceTokenizer _tokenizer = new(File.ReadLines(Path.Combine(Folder, "vocab.txt")));
    private readonly MiniLMModel _model = new(File.ReadAllBytes(ModelFile));

    // Weights of one byte make a short text much quicker, but a passage hardly, so stored vectors stay exact.
    private readonly MiniLMModel _queryModel =
        new(Quantizer.Quantize(ModelFile), Math.Min(Environment.ProcessorCount, QueryThreads));

    private readonly ModelThreads _threads = new(Math.Min(Environment.ProcessorCount, MaxThreads));

    public async Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
        IEnumerable<string> texts, EmbeddingGenerationOptions? options = null, CancellationToken cancellation = default)
    {
        var bulk = options is BulkEmbedding;
        string[] inputs = [.. texts];
        var rows = Array.ConvertAll(inputs, text => _tokenizer.Encode(text, MiniLMModel.Window));

        // Alone, because the quantised model scales a whole batch as one, and a text would depend on its neighbours.
        var model = rows is [_] && options is EmbeddingOptions { ForIndex: true, Side: EmbeddingOptions.Query }
            ? _queryModel
            : _model;
        var vectors = Array.ConvertAll(inputs, text => model == _model ? known.Find(text) : null);
        var unknown = Enumerable.Range(0, rows.Length).Where(row => vectors[row] is null);

        // A call queues only a few batches at a time, so calls take turns, however large one of them is.
        var turns = new ParallelOptions { MaxDegreeOfParallelism = _threads.Cores, CancellationToken = cancellation };
        await Parallel.ForEachAsync(Batches(unknown, rows), turns, async (batch, stop) =>
        {
            var made = await _threads.RunAsync(() => model.Embed([.. batch.Select(row => rows[row])]), bulk, stop);
            foreach (var (row, vector) in batch.Zip(made))
            {
                vectors[row] = vector;
            }
        });

        return new(vectors.Select(vector => new Embedding<float>(vector)))
        {
            Usage = new() { InputTokenCount = rows.Sum(row => row.Length) },
        };
    }

    public object? GetService(Type type, object? key = null) =>
        key is null && type.IsInstanceOfType(this) ? this : null;

    public void Dispose()
    {
        _threads.Dispose();
        _model.Dispose();
        _queryModel.Dispose();
    }

    // Rows of a batch are padded to the longest, so those of like length go together.
    private static IEnumerable<int[]> Batches(IEnumerable<int> chosen, int[][] rows)
    {
        var longestFirst = chosen.OrderByDescending(row => rows[row].Length).ToArray();
        for (var start = 0; start < longestFirst.Length;)
        {
            var end = Math.Min(longestFirst.Length, start + (MaxBatchTokens / rows[longestFirst[start]].Length));
            yield return longestFirst[start..end];
            start = end;
        }
    }
}

/// <summary>The options of a call that nobody waits for, which others may overtake.</summary>
internal sealed class BulkEmbedding : EmbeddingGenerationOptions;
