export default function About() {
  return <p id="about">This part was loaded on demand.</p>
}
