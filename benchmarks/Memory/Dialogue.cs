using System.Globalization;
using System.Text.Json.Nodes;

namespace Parley.Benchmarks.Memory;

internal sealed record Turn(string Id, string Text, DateTime SaidAt);

internal sealed record Question(string Text, IReadOnlyList<string> Evidence);

/// <summary>One conversation of LoCoMo, with the questions that its turns answer.</summary>
internal sealed record Dialogue(string Name, IReadOnlyList<Turn> Turns, IReadOnlyList<Question> Questions)
{
    // Such a question is meant to have no answer.
    private const int Adversarial = 5;

    public static List<Dialogue> ReadAll(string path) =>
    [
        .. from sample in JsonNode.Parse(File.ReadAllText(path))!.AsArray()
           select new Dialogue(sample.Text("sample_id"), [.. TurnsOf(sample["conversation"]!)], QuestionsOf(sample)),
    ];

    private static IEnumerable<Turn> TurnsOf(JsonNode conversation)
    {
        for (var session = 1; conversation[$"session_{session}"] is JsonArray turns; session++)
        {
            var saidAt = DateTime.ParseExact(
                conversation.Text($"session_{session}_date_time"), "h:mm tt 'on' d MMMM, yyyy",
                CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal);
            foreach (var turn in turns)
            {
                var text = $"{turn.Text("speaker")}: {turn.Text("text")} {turn.At("blip_caption")}".TrimEnd();
                yield return new(turn.Text("dia_id"), text, saidAt);
            }
        }
    }

    private static List<Question> QuestionsOf(JsonNode sample) =>
    [
        .. from question in sample.Items("qa")
           let evidence = question.Items("evidence").ConvertAll(id => (string)id!)
           where (int)question["category"]! != Adversarial && evidence.Count > 0
           select new Question(question.Text("question"), evidence),
    ];
}
