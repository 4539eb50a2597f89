namespace Parley.Memory.Conversations.Import;

/// <summary>Why an import does not store a message, or a part of one.</summary>
internal enum Omission
{
    SystemMessage,
    EmptyMessage,
    ReplacedMessage,
    NonTextContent,
    CallWithoutResult,
    ResultWithoutCall,
    UnreadableArguments,
    UnreadableTime,
}

/// <param name="Reason">What was left out.</param>
/// <param name="Count">Of how many messages.</param>
/// <param name="Indexes">The first of them, counted from 0.</param>
internal sealed record Omitted(Omission Reason, int Count, IReadOnlyList<int> Indexes);

/// <summary>Collects what an import leaves out, so that its answer can say so.</summary>
internal sealed class LeftOut
{
    private const int MaxIndexes = 100;

    private readonly HashSet<(Omission Reason, int Index)> _all = [];

    public void Add(Omission reason, int index) => _all.Add((reason, index));

    public IReadOnlyList<Omitted> Summary() =>
    [
        .. _all.Order().GroupBy(
            omitted => omitted.Reason, omitted => omitted.Index,
            (reason, indexes) => new Omitted(reason, indexes.Count(), [.. indexes.Take(MaxIndexes)])),
    ];
}
